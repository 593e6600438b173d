package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"
)

// syntax refuses the message at pos. Columns count bytes.
func (s *Scanner) syntax(problem string) bool {
	column := int64(s.pos) - s.lineStart + 1
	return s.fail(&Error{Code: 400, Message: fmt.Sprintf("line %d, column %d: %s", s.line+1, column, problem)})
}

func (s *Scanner) tooDeep() bool {
	return s.syntax(fmt.Sprintf("objects and arrays nest deeper than the limit of %d", s.Limits.MaxDepth))
}

// unexpected refuses the character at pos.
func (s *Scanner) unexpected(want string) bool {
	if s.err != nil {
		return false
	}
	if s.buf[s.pos] == 0 {
		return s.syntax(notUTF16)
	}
	if s.character() == 0 {
		return false
	}
	r, _ := utf8.DecodeRune(s.buf[s.pos:])
	return s.syntax(fmt.Sprintf("expected %s, found %q", want, r))
}

const notUTF16 = "the message looks like UTF-16 or UTF-32; save it as UTF-8"

var httpStart = regexp.MustCompile(`^((GET|HEAD|POST|PUT|DELETE|OPTIONS|PATCH|CONNECT|TRACE|PRI) |HTTP/)`)

// foreign refuses input that does not start like a message, and names it if it can.
func (s *Scanner) foreign() bool {
	if s.err != nil && (s.pos == len(s.buf) || !errors.Is(s.err, io.EOF)) {
		return false
	}
	s.started = true
	// Capitals may be the start of an HTTP method, split from the rest.
	for more := true; more && len(s.buf)-s.pos < 8; {
		more = len(bytes.TrimLeft(s.buf[s.pos:], "ABCDEFGHIJKLMNOPQRSTUVWXYZ")) == 0 && s.fill()
	}
	s.err = nil
	switch rest := s.buf[s.pos:]; {
	case rest[0] == 0x16 || rest[0] == 0x15:
		return s.syntax("this is a TLS handshake or alert, but this end speaks plain jsontp; use jsontp:// or jsontps:// at both ends")
	case rest[0] == 0xFF || rest[0] == 0xFE:
		return s.syntax(notUTF16)
	case httpStart.Match(rest):
		return s.syntax("this is HTTP, but this end speaks jsontp, whose messages are JSON objects")
	case bytes.HasPrefix(rest, []byte("PROXY ")):
		return s.syntax("this is a PROXY protocol header, which is not expected from this address")
	}
	return s.unexpected(`"{", the start of a message`)
}
