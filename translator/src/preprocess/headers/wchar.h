#ifndef __FLATCERT_WCHAR_H
#define __FLATCERT_WCHAR_H
#include <stddef.h>
#define WCHAR_MIN __WCHAR_MIN__
#define WCHAR_MAX __WCHAR_MAX__
#endif
