/* Reading and writing JSON. Reading trusts the host's text to be well-formed,
 * but stays within it either way. */
#include "graft.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char first(graft_value value) { return value.length > 0 ? value.json[0] : 'n'; }

static bool is_separator(char c) { return (unsigned char)c <= ' ' || c == ',' || c == ':'; }

static bool is_number(graft_value value) { return first(value) == '-' || (first(value) >= '0' && first(value) <= '9'); }

/* Takes the cursor's next value, which is empty at a closing bracket. */
static graft_value cut(graft_cursor *cursor) {
    const char *at = cursor->at, *end = cursor->end;
    while (at < end && is_separator(*at)) at++;
    const char *start = at;
    for (size_t depth = 0; at < end; at++) {
        if (*at == '"') {
            while (at + 1 < end && *++at != '"') {
                if (*at == '\\' && at + 1 < end) at++;
            }
        } else if (*at == '{' || *at == '[') {
            depth++;
        } else if (*at == '}' || *at == ']') {
            if (depth-- == 0) break;
        } else if (depth == 0 && is_separator(*at)) {
            break;
        }
    }
    cursor->at = at;
    return (graft_value){start, (size_t)(at - start), false};
}

graft_cursor graft_walk(graft_value container) {
    char open = first(container);
    if (open != '{' && open != '[') return (graft_cursor){GRAFT_NULL, GRAFT_NULL, GRAFT_NULL.json, GRAFT_NULL.json, false};
    return (graft_cursor){GRAFT_NULL, GRAFT_NULL, container.json + 1, container.json + container.length, open == '{'};
}

bool graft_next(graft_cursor *cursor) {
    if (cursor->in_object) cursor->key = cut(cursor);
    cursor->value = cut(cursor);
    return cursor->value.length > 0;
}

graft_value graft_field(graft_value object, const char *key) {
    size_t length = strlen(key);
    for (graft_cursor c = graft_walk(object); c.in_object && graft_next(&c);) {
        bool escaped = memchr(c.key.json, '\\', c.key.length) != NULL;
        if (escaped ? strcmp(graft_string(c.key), key) == 0
                    : c.key.length == length + 2 && memcmp(c.key.json + 1, key, length) == 0) {
            return c.value;
        }
    }
    return GRAFT_NULL;
}

const char *graft_id(graft_value object) { return graft_string(graft_field(object, "id")); }

bool graft_is_null(graft_value value) { return first(value) == 'n'; }

bool graft_bool(graft_value value) { return first(value) == 't'; }

double graft_number(graft_value value) { return is_number(value) ? strtod(value.json, NULL) : 0; }

int64_t graft_int(graft_value value) {
    if (!is_number(value)) return 0;
    char *end;
    int64_t whole = strtoll(value.json, &end, 10);
    if (end == value.json + value.length) return whole;
    double number = graft_number(value);
    if (fabs(number) < 0x1p63) return (int64_t)number;
    return number < 0 ? INT64_MIN : INT64_MAX;
}

/* The UTF-16 unit of the \uXXXX at text, or 0xFFFD if there is none. */
static uint32_t escaped_unit(const char *text, const char *end) {
    if (end - text < 6 || text[0] != '\\' || text[1] != 'u') return 0xFFFD;
    char digits[5] = {text[2], text[3], text[4], text[5], '\0'};
    return (uint32_t)strtoul(digits, NULL, 16) & 0xFFFF;
}

static char *put_utf8(char *out, uint32_t point) {
    static const unsigned char lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    *out++ = (char)(lead[more] | point >> (6 * more));
    while (more--) *out++ = (char)(0x80 | (point >> (6 * more) & 0x3F));
    return out;
}

const char *graft_string(graft_value value) {
    static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";
    if (first(value) != '"') return "";
    char *text = graft_alloc(value.length), *out = text;
    for (const char *at = value.json + 1, *end = value.json + value.length - 1; at < end;) {
        if (*at != '\\') {
            *out++ = *at++;
        } else if (at[1] != 'u' || end - at < 6) {
            const char *letter = strchr(letters, at[1]);
            *out++ = letter ? controls[letter - letters] : at[1];
            at += 2;
        } else {
            uint32_t point = escaped_unit(at, end), low = escaped_unit(at + 6, end);
            at += 6;
            if (point >> 10 == 0xD800 >> 10 && low >> 10 == 0xDC00 >> 10) {
                point = 0x10000 + ((point & 0x3FF) << 10 | (low & 0x3FF));
                at += 6;
            }
            out = put_utf8(out, point >= 0xD800 && point < 0xE000 ? 0xFFFD : point);
        }
    }
    *out = '\0';
    return text;
}

/* Appends bytes, and keeps a zero byte after them. */
static void append(graft_builder *out, const char *bytes, size_t count) {
    if (out->length + count >= out->capacity) {
        out->capacity = 2 * (out->length + count) + 64;
        char *larger = graft_alloc(out->capacity);
        if (out->length > 0) memcpy(larger, out->text, out->length);
        out->text = larger;
    }
    if (count > 0) memcpy(out->text + out->length, bytes, count);
    out->length += count;
    out->text[out->length] = '\0';
}

static void append_text(graft_builder *out, const char *text) { append(out, text, strlen(text)); }

static void append_value(graft_builder *out, graft_value value) {
    if (value.length == 0) value = GRAFT_NULL;
    append(out, value.json, value.length);
}

static void append_string(graft_builder *out, const char *text) {
    static const char hex[] = "0123456789abcdef";
    if (!text) {
        append_text(out, "null");
        return;
    }
    append_text(out, "\"");
    for (;;) {
        size_t plain = 0;
        while ((unsigned char)text[plain] >= ' ' && text[plain] != '"' && text[plain] != '\\') plain++;
        append(out, text, plain);
        char special = text[plain];
        if (special == '\0') break;
        char escape[] = {'\\', 'u', '0', '0', hex[special >> 4], hex[special & 15]};
        append(out, escape, sizeof escape);
        text += plain + 1;
    }
    append_text(out, "\"");
}

static void append_int(graft_builder *out, int64_t number) {
    char digits[20], *end = digits + sizeof digits, *at = end;
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do *--at = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0) *--at = '-';
    append(out, at, (size_t)(end - at));
}

static void append_double(graft_builder *out, double number) {
    if (!isfinite(number)) {
        append_text(out, "null");
    } else if (fabs(number) < 0x1p53 && number == (double)(int64_t)number) {
        append_int(out, (int64_t)number);
    } else {
        /* 17 digits always read back the same, but show 0.1 as 0.10000000000000001. */
        const char *brief = graft_sprintf("%.15g", number);
        append_text(out, strtod(brief, NULL) == number ? brief : graft_sprintf("%.17g", number));
    }
}

graft_value graft_json(const char *format, ...) {
    graft_builder out = {0};
    graft_value failure = GRAFT_NULL, value;
    va_list args;
    va_start(args, format);
    while (is_separator(*format) && *format) format++;
    for (; *format; format++) {
        if (*format != '%') {
            append(&out, *format == '\'' ? "\"" : format, 1);
            continue;
        }
        switch (*++format) {
        case 's': append_string(&out, va_arg(args, const char *)); break;
        case 'd': append_int(&out, va_arg(args, int)); break;
        case 'l': append_int(&out, va_arg(args, int64_t)); break;
        case 'f': append_double(&out, va_arg(args, double)); break;
        case 'b': append_text(&out, va_arg(args, int) ? "true" : "false"); break;
        case '%': append_text(&out, "%"); break;
        case 'v':
            value = va_arg(args, graft_value);
            if (value.failed && !failure.failed) failure = value;
            append_value(&out, value);
            break;
        default: va_end(args); return graft_error(422, "graft_json: unknown placeholder");
        }
    }
    va_end(args);
    return failure.failed ? failure : (graft_value){out.text, out.length, false};
}

graft_value graft_text(const char *text) { return graft_json("%s", text); }

void graft_push(graft_builder *array, graft_value item) {
    if (array->length > 0) append_text(array, ",");
    append_value(array, item);
}

void graft_put(graft_builder *object, const char *key, graft_value value) {
    graft_push(object, graft_text(key));
    append_text(object, ":");
    append_value(object, value);
}

static graft_value enclose(const char *open, const graft_builder *members, const char *close) {
    graft_builder out = {0};
    append_text(&out, open);
    append(&out, members->text, members->length);
    append_text(&out, close);
    return (graft_value){out.text, out.length, false};
}

graft_value graft_array(const graft_builder *array) { return enclose("[", array, "]"); }

graft_value graft_object(const graft_builder *object) { return enclose("{", object, "}"); }

const char *graft_sprintf(const char *format, ...) {
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0) return "";
    char *text = graft_alloc((size_t)length + 1);
    va_start(args, format);
    vsnprintf(text, (size_t)length + 1, format, args);
    va_end(args);
    return text;
}
