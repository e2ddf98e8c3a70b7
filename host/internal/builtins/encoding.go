package builtins

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"encoding/base64"
	"encoding/hex"
	"encoding/xml"
	"fmt"
	"hash"
	"html"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf16"

	"github.com/google/uuid"
)

func init() {
	Register(GroupEncoding,
		Func{Signature: "escapeHtml(s)", Doc: "Writes `& < > \"` and the characters that HTML 4 names as entities.", Run: ofText(htmlEscaper().Replace)},
		Func{Signature: "unescapeHtml(s)", Doc: "Decodes entities.", Run: ofText(html.UnescapeString)},
		Func{Signature: "stripHtml(s)", Doc: "Removes tags and comments. The result is text, not safe markup.",
			Run: ofText(func(s string) string { return htmlTag.ReplaceAllString(s, "") })},
		Func{Signature: "escapeJson(s)", Doc: "Backslash escapes for use inside a JSON string.",
			Run: ofText(func(s string) string { return backslashEscape(s, `"\/`) })},
		Func{Signature: "escapeJavascript(s)", Doc: "As `escapeJson`, and for `'` too.",
			Run: ofText(func(s string) string { return backslashEscape(s, `"\/'`) })},
		Func{Signature: "urlencode(s)", Doc: "Percent-encodes UTF-8; a space becomes `+`.", Run: ofText(url.QueryEscape)},
		Func{Signature: "base64encode(s)", Doc: "The Base64 of the text's UTF-8.",
			Run: ofText(func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) })},
		Func{Signature: "base64decode(s)", Doc: "The text in standard or URL-safe Base64.", Run: strict(1, base64decode)},
		Func{Signature: "md5(s)", Doc: "The MD5 digest in lower-case hexadecimal.",
			Run: ofText(func(s string) string { return digest(md5.New(), s) })},
		Func{Signature: "hash(algorithm, s)", Run: strict(2, hashText),
			Doc: "A digest in lower-case hexadecimal: " + algorithmNames + "."},
		Func{Signature: "hmac(s, secret[, algorithm])", Doc: "The HMAC in lower-case hexadecimal, by default with SHA-256.", Run: strict(2, hmacText)},
		Func{Signature: "random(n)", Doc: "`n` random letters and digits, fit for secrets.", Run: strict(1, randomText)},
		Func{Signature: "randomUuid()", Doc: "A new id.",
			Run: pure(func([]any) string { id := uuid.New(); return hex.EncodeToString(id[:]) })},
	)
}

// htmlTag also takes a tag or comment that the text's end cuts off, as a browser would.
var htmlTag = regexp.MustCompile(`(?s)<!--.*?(?:-->|$)|<[a-zA-Z/!?](?:=\s*"[^"]*(?:"|$)|=\s*'[^']*(?:'|$)|[^>])*(?:>|$)`)

func htmlEscaper() *strings.Replacer {
	var pairs []string
	for name, character := range xml.HTMLEntity { // the entities of HTML 4
		pairs = append(pairs, character, "&"+name+";")
	}
	return strings.NewReplacer(pairs...)
}

func backslashEscape(s, quoted string) string {
	escaped := make([]byte, 0, len(s))
	for _, r := range s {
		control := strings.IndexRune("\b\t\n\f\r", r)
		switch {
		case control >= 0:
			escaped = append(escaped, '\\', "btnfr"[control])
		case strings.ContainsRune(quoted, r):
			escaped = append(escaped, '\\', byte(r))
		case r < ' ' || r > 0x7f:
			for _, unit := range utf16.AppendRune(nil, r) {
				escaped = fmt.Appendf(escaped, `\u%04X`, unit)
			}
		default:
			escaped = append(escaped, byte(r))
		}
	}
	return string(escaped)
}

var toStandardBase64 = strings.NewReplacer("-", "+", "_", "/")

func base64decode(_ Context, args []any) (any, error) {
	data, err := base64.RawStdEncoding.DecodeString(toStandardBase64.Replace(strings.TrimRight(Text(args[0]), "=\r\n")))
	if err != nil {
		return nil, badArgument("%v", err)
	}
	return strings.ToValidUTF8(string(data), "\uFFFD"), nil
}

const algorithmNames = "MD5, SHA-1, SHA-224, SHA-256, SHA-384, SHA-512, SHA3-256 or SHA3-512"

var algorithms = map[string]func() hash.Hash{
	"MD5": md5.New, "SHA1": sha1.New, "SHA224": sha256.New224, "SHA256": sha256.New, "SHA384": sha512.New384, "SHA512": sha512.New,
	"SHA3256": func() hash.Hash { return sha3.New256() }, "SHA3512": func() hash.Hash { return sha3.New512() },
}

func algorithmArg(v any) (func() hash.Hash, error) {
	algorithm := algorithms[strings.TrimPrefix(strings.ReplaceAll(strings.ToUpper(Text(v)), "-", ""), "HMAC")]
	if algorithm == nil {
		return nil, badArgument("%s is not one of %s", describe(v), algorithmNames)
	}
	return algorithm, nil
}

func digest(h hash.Hash, s string) string {
	h.Write([]byte(s))
	return hex.EncodeToString(h.Sum(nil))
}

func hashText(_ Context, args []any) (any, error) {
	algorithm, err := algorithmArg(args[0])
	if err != nil {
		return nil, err
	}
	return digest(algorithm(), Text(args[1])), nil
}

func hmacText(_ Context, args []any) (any, error) {
	algorithm, err := algorithmArg(optional(args, 2, "SHA256"))
	if err != nil {
		return nil, err
	}
	return digest(hmac.New(algorithm, []byte(Text(args[1]))), Text(args[0])), nil
}

func randomText(ctx Context, args []any) (any, error) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"
	n, err := integerArg(args[0])
	switch {
	case err != nil:
		return nil, err
	case n < 0:
		return nil, badArgument("the length %d is negative", n)
	case n > int64(ctx.MaxBytes()):
		return nil, ErrTooLarge
	}
	text := make([]byte, 0, n+64)
	for int64(len(text)) < n {
		var random [64]byte
		_, _ = rand.Read(random[:]) // it never fails
		for _, b := range random {
			// Drawing again, where a remainder would do, keeps all characters equally likely.
			if i := int(b % 64); i < len(alphabet) {
				text = append(text, alphabet[i])
			}
		}
	}
	return string(text[:n]), nil
}
