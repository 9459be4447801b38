/* No function here has a body. */
#define RTLD_LAZY 1
#define RTLD_NOW 2
#define RTLD_LOCAL 0
#define RTLD_GLOBAL 256
void *dlopen(const char *, int), *dlsym(void *, const char *);
int dlclose(void *);
