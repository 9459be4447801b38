/* Formatting into memory. `printf` and its kin only read their strings: see lower/printing.rs. */

#include <stdarg.h>

static char streams[3];
void *stdin = &streams[0], *stdout = &streams[1], *stderr = &streams[2];

void __flatcert_read_string(const char *text) { strlen(text); }
void __flatcert_read_prefix(const char *text, size_t most) { strnlen(text, most); }

/* What does not fit is counted, and not stored. */
struct output {
    char *start;
    size_t room, length;
};

static void put(struct output *out, char character, int count)
{
    for (; count > 0; count--, out->length++)
        if (out->length + 1 < out->room)
            out->start[out->length] = character;
}

struct conversion {
    _Bool pads_right, pads_with_zeros, has_prefix;
    char sign;
    int width, precision;
};

static void put_text(struct output *out, const struct conversion *how, const char *text, int length)
{
    put(out, ' ', how->pads_right ? 0 : how->width - length);
    for (int i = 0; i < length; i++)
        put(out, text[i], 1);
    put(out, ' ', how->pads_right ? how->width - length : 0);
}

static void put_number(struct output *out, const struct conversion *how, exact value, char letter)
{
    int base = letter == 'o' ? 8 : letter == 'x' || letter == 'X' ? 16 : 10, count = 0;
    char digits[22], sign = value < 0 ? '-' : letter == 'd' || letter == 'i' ? how->sign : 0;
    for (unsigned long long rest = value < 0 ? -value : value; rest > 0; count++) {
        /* A constant divisor keeps the model linear. */
        unsigned long long next = base == 8 ? rest / 8 : base == 16 ? rest / 16 : rest / 10;
        int digit = base == 8 ? rest % 8 : base == 16 ? rest % 16 : rest % 10;
        digits[count] = digit < 10 ? '0' + digit : letter - ('x' - 'a') + digit - 10;
        rest = next;
    }
    int prefix = how->has_prefix && base == 16 && value != 0 ? 2 : 0, front = (sign != 0) + prefix;
    int least = how->precision >= 0 ? how->precision : how->pads_with_zeros && !how->pads_right ? how->width - front : 1;
    least = how->precision < 0 && least < 1 ? 1 : least;
    least = how->has_prefix && base == 8 && least <= count ? count + 1 : least;
    int zeros = least > count ? least - count : 0, spaces = how->width - front - zeros - count;
    put(out, ' ', how->pads_right ? 0 : spaces);
    put(out, sign, sign != 0);
    put(out, '0', prefix > 0);
    put(out, letter, prefix > 0);
    put(out, '0', zeros);
    while (count > 0)
        put(out, digits[--count], 1);
    put(out, ' ', how->pads_right ? spaces : 0);
}

/* A width or a precision. */
static int read_count(const char **format, va_list *arguments)
{
    if (**format == '*') {
        ++*format;
        return va_arg(*arguments, int);
    }
    int count = 0;
    for (; **format >= '0' && **format <= '9'; ++*format)
        count = 10 * count + (**format - '0');
    return count;
}

static void read_conversion(struct conversion *how, const char **format, va_list *arguments)
{
    for (char flag = **format; flag == '-' || flag == '0' || flag == '#' || flag == '+' || flag == ' '; flag = *++*format) {
        how->pads_right = how->pads_right || flag == '-';
        how->pads_with_zeros = how->pads_with_zeros || flag == '0';
        how->has_prefix = how->has_prefix || flag == '#';
        how->sign = flag == '+' || (flag == ' ' && how->sign == 0) ? flag : how->sign;
    }
    int width = read_count(format, arguments);
    how->pads_right = how->pads_right || width < 0;
    how->width = width < 0 ? -width : width;
    how->precision = -1;
    if (**format == '.') {
        ++*format;
        how->precision = read_count(format, arguments);
    }
}

/* The size of the integer that a modifier such as `ll` names. */
static size_t read_size(const char **format)
{
    char letter = **format;
    _Bool is_double = (letter == 'h' || letter == 'l') && (*format)[1] == letter;
    size_t bytes = letter == 'h' ? (is_double ? 1 : sizeof(short))
        : letter == 'l' ? (is_double ? 8 : sizeof(long))
        : letter == 'j' ? 8
        : letter == 'z' || letter == 't' ? sizeof(size_t) : 0;
    *format += (bytes > 0) + is_double;
    return bytes > 0 ? bytes : sizeof(int);
}

static exact read_integer(va_list *arguments, size_t bytes, _Bool is_signed)
{
    exact value = bytes <= sizeof(int) ? va_arg(*arguments, unsigned)
        : bytes == sizeof(long) ? va_arg(*arguments, unsigned long) : va_arg(*arguments, unsigned long long);
    exact modulus = bytes == 1 ? POWER(8) : bytes == 2 ? POWER(16) : bytes == 4 ? POWER(32) : POWER(64);
    value = bytes == 1 ? LOW(value, 8) : bytes == 2 ? LOW(value, 16) : value;
    return is_signed && 2 * value >= modulus ? value - modulus : value;
}

/* A run that formats a float or a pointer leaves the verdict unknown. */
int vsnprintf(char *to, size_t room, const char *format, va_list arguments)
{
    struct output out = { to, room, 0 };
    for (; *format != 0; format++) {
        if (*format != '%' || *++format == '%') {
            put(&out, *format, 1);
            continue;
        }
        struct conversion how = { 0 };
        read_conversion(&how, &format, &arguments);
        size_t bytes = read_size(&format);
        char letter = *format;
        if (letter == 'c') {
            char character = va_arg(arguments, int);
            put_text(&out, &how, &character, 1);
        } else if (letter == 's') {
            const char *text = va_arg(arguments, const char *);
            size_t length = strnlen(text, how.precision < 0 ? __SIZE_MAX__ : (size_t)how.precision);
            /* The text may not start where the output does. */
            __flatcert_require_index(room == 0 || __flatcert_object(text) != __flatcert_object(to)
                || __flatcert_instance(text) != __flatcert_instance(to) || __flatcert_offset(text) != __flatcert_offset(to));
            put_text(&out, &how, text, length);
        } else {
            _Bool is_signed = letter == 'd' || letter == 'i';
            __flatcert_foresee(is_signed || letter == 'u' || letter == 'o' || letter == 'x' || letter == 'X');
            put_number(&out, &how, read_integer(&arguments, bytes, is_signed), letter);
        }
    }
    if (room > 0)
        to[out.length < room ? out.length : room - 1] = 0;
    return out.length;
}

int vsprintf(char *to, const char *format, va_list arguments) { return vsnprintf(to, __SIZE_MAX__, format, arguments); }

int snprintf(char *to, size_t room, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    return vsnprintf(to, room, format, arguments);
}

int sprintf(char *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    return vsprintf(to, format, arguments);
}
