package protocol

import (
	"strings"

	"github.com/go-jsontp/jsontp/internal/fast"
)

// A room is the unused space that was allocated with a message.
type room []byte

type withRoom[T, Bytes any] struct {
	message T
	bytes   Bytes
}

// allocate returns a message and, in the same allocation, room for size bytes of
// its strings. A large message gets room only for its small strings, so that
// keeping one of those does not keep the content alive.
func allocate[T any](size int) (*T, room) {
	switch {
	case size <= 48:
		x := new(withRoom[T, [48]byte])
		return &x.message, x.bytes[:]
	case size <= 112:
		x := new(withRoom[T, [112]byte])
		return &x.message, x.bytes[:]
	case size <= 176 || size > 864:
		x := new(withRoom[T, [176]byte])
		return &x.message, x.bytes[:]
	case size <= 336:
		x := new(withRoom[T, [336]byte])
		return &x.message, x.bytes[:]
	}
	x := new(withRoom[T, [864]byte])
	return &x.message, x.bytes[:]
}

// keep returns a copy of s that is never written to again.
func (r *room) keep(s string) string {
	if len(s) > len(*r) || s == "" {
		return strings.Clone(s)
	}
	n := copy(*r, s)
	s, *r = fast.String((*r)[:n]), (*r)[n:]
	return s
}
