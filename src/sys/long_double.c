/* The operations of long_double.rs. Rust cannot pass a long double, so each travels as plain bytes. */

#define _GNU_SOURCE
#include <errno.h>
#include <locale.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    uint64_t words[2];
} Packed;

_Static_assert(sizeof(long double) <= sizeof(Packed), "a long double must fit in 16 bytes");

static Packed pack(long double value) {
    Packed packed = {{0, 0}};
    memcpy(&packed, &value, sizeof value);
    return packed;
}

static long double unpack(Packed packed) {
    long double value;
    memcpy(&value, &packed, sizeof value);
    return value;
}

/* The C locale is built in, so asking for it allocates nothing and cannot fail. */
static locale_t c_locale_if(bool wanted) { return wanted ? newlocale(LC_ALL_MASK, "C", (locale_t)0) : (locale_t)0; }

Packed pipebox_ld_parse(const char *text, bool in_c_locale, size_t *len, bool *out_of_range) {
    locale_t c_locale = c_locale_if(in_c_locale);
    char *end;
    errno = 0;
    long double value = c_locale ? strtold_l(text, &end, c_locale) : strtold(text, &end);
    *out_of_range = errno == ERANGE;
    *len = (size_t)(end - text);
    if (c_locale)
        freelocale(c_locale);
    return pack(value);
}

/* -1, 0 or 1, and 2 if either is not a number. */
int pipebox_ld_compare(Packed left, Packed right) {
    long double a = unpack(left), b = unpack(right);
    return a < b ? -1 : a > b ? 1 : a == b ? 0 : 2;
}

bool pipebox_ld_is_finite(Packed value) { return __builtin_isfinite(unpack(value)); }
double pipebox_ld_to_double(Packed value) { return (double)unpack(value); }
Packed pipebox_ld_from_integer(uint64_t value) { return pack((long double)value); }
Packed pipebox_ld_add(Packed left, Packed right) { return pack(unpack(left) + unpack(right)); }
Packed pipebox_ld_multiply(Packed left, Packed right) { return pack(unpack(left) * unpack(right)); }
Packed pipebox_ld_divide(Packed left, Packed right) { return pack(unpack(left) / unpack(right)); }
Packed pipebox_ld_negate(Packed value) { return pack(-unpack(value)); }

/* False, and nothing is stored, if the value is negative, too large or not a number. */
bool pipebox_ld_to_integer(Packed packed, uint64_t *whole) {
    long double value = unpack(packed);
    if (!(value >= 0 && value < 0x1p63L))
        return false;
    *whole = (uint64_t)(int64_t)value;
    return true;
}

int pipebox_ld_print(char *to, size_t capacity, bool in_c_locale, const char *format, int width, int precision,
                     Packed value) {
    locale_t c_locale = c_locale_if(in_c_locale), before = uselocale(c_locale);
    int len = snprintf(to, capacity, format, width, precision, unpack(value));
    uselocale(before);
    if (c_locale)
        freelocale(c_locale);
    return len;
}
