package wire

import (
	"strings"
	"unicode/utf8"

	"github.com/go-jsontp/jsontp/internal/fast"
)

// The functions of this file work on compact JSON that is known to be valid.

// Unquote returns the text of a JSON string. Without escapes, that is a
// substring.
func Unquote(quoted string) string {
	s := quoted[1 : len(quoted)-1]
	if strings.IndexByte(s, '\\') < 0 {
		return s
	}
	text := make([]byte, 0, len(s))
	for {
		var n int
		text, n = fast.AppendUnescaped(text, fast.Bytes(s))
		r, size := unescapeOne(s[n:])
		if size <= 0 {
			return fast.String(append(text, s[n:]...))
		}
		text, s = utf8.AppendRune(text, r), s[n+size:]
	}
}

// IsPlain reports whether s is ASCII that needs no escape.
func IsPlain(s string) bool { return fast.Plain(fast.Bytes(s), 0) == len(s) }

// AppendQuoted appends s as a JSON string.
func AppendQuoted(dst []byte, s string) []byte {
	dst = append(dst, '"')
	if IsPlain(s) {
		dst = append(dst, s...)
	} else {
		dst = fast.AppendEscaped(dst, s)
	}
	return append(dst, '"')
}

// CutValue splits the first value off a list of values without its brackets.
func CutValue(list string) (value, rest string) {
	depth := 0
	for i := 0; i < len(list); i++ {
		switch list[i] {
		case '"':
			i = closingQuote(list, i)
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		case ',':
			if depth == 0 {
				return list[:i], list[i+1:]
			}
		}
	}
	return list, ""
}

// CutMember splits the first member off the members of an object without its
// braces. The key keeps its quotes.
func CutMember(members string) (key, value, rest string) {
	end := closingQuote(members, 0) + 1
	value, rest = CutValue(members[end+1:])
	return members[:end], value, rest
}

func closingQuote(s string, open int) int {
	for i := open + 1; ; i++ {
		i = fast.Plain(fast.Bytes(s), i)
		if i >= len(s) || s[i] == '"' {
			return i
		}
		if s[i] == '\\' {
			i++
		}
	}
}
