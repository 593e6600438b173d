package fast

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

const (
	ones  = 0x0101010101010101
	highs = 0x8080808080808080
)

// escapes maps a byte to the letter of its two-byte escape, and unescapes maps
// the letter back. Zero means that there is none.
var (
	escapes   = [256]byte{'"': '"', '\\': '\\', '\b': 'b', '\f': 'f', '\n': 'n', '\r': 'r', '\t': 't'}
	unescapes = [256]byte{'"': '"', '\\': '\\', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', '/': '/'}
)

// stops sets the high bit of the lowest byte of w that is a quote, a backslash
// or a control character. It may set that of any byte that is not ASCII, and
// of any byte above the first that it marks.
func stops(w uint64) uint64 {
	// Flipping bit 1 moves the quote to 0x20, next to the control characters.
	return ((w ^ ones*2) - ones*0x21) | ((w ^ ones*'\\') - ones)
}

// Plain returns the index of the first byte of b, from i on, that is a quote,
// a backslash, a control character or not ASCII, or len(b) if there is none.
func Plain(b []byte, i int) int {
	for ; i+8 <= len(b); i += 8 {
		w := binary.LittleEndian.Uint64(b[i : i+8])
		if m := (stops(w) | w) & highs; m != 0 {
			return i + bits.TrailingZeros64(m)>>3
		}
	}
	for i < len(b) && b[i] < 0x80 && !special(b[i]) {
		i++
	}
	return i
}

func special(c byte) bool { return c < ' ' || c == '"' || c == '\\' }

// copyRun copies src to dst up to the first quote, backslash or control
// character, and returns how many bytes that was. It may write up to len(src).
func copyRun(dst, src []byte) int {
	i := 0
	for ; i+8 <= len(src); i += 8 {
		w := binary.LittleEndian.Uint64(src[i : i+8])
		binary.LittleEndian.PutUint64(dst[i:i+8], w)
		if m := stops(w) &^ w & highs; m != 0 {
			return i + bits.TrailingZeros64(m)>>3
		}
	}
	for ; i < len(src) && !special(src[i]); i++ {
		dst[i] = src[i]
	}
	return i
}

// AppendEscaped appends s as it stands between the quotes of a JSON string.
// Bytes that are not ASCII are copied unchecked.
func AppendEscaped(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	src := Bytes(s)
	for {
		dst = slices.Grow(dst, 2*len(src))
		wrote, read := escape(dst[len(dst):cap(dst)], src)
		dst = dst[:len(dst)+wrote]
		if read == len(src) {
			return dst
		}
		c := src[read]
		dst, src = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15]), src[read+1:]
	}
}

// AppendUnescaped appends the text that src spells inside a JSON string, and
// returns how much of src that took. It stops at a quote, a control character
// and any escape that is not a whole two-byte one, such as \u.
func AppendUnescaped(dst, src []byte) ([]byte, int) {
	dst = slices.Grow(dst, len(src))
	wrote, read := unescape(dst[len(dst):cap(dst)], src)
	return dst[:len(dst)+wrote], read
}

// escapePlain needs room for 2*len(src) bytes in dst. It stops at a control
// character that has no two-byte escape.
func escapePlain(dst, src []byte) (wrote, read int) {
	for {
		n := copyRun(dst[wrote:], src[read:])
		wrote, read = wrote+n, read+n
		if read == len(src) || escapes[src[read]] == 0 {
			return wrote, read
		}
		dst[wrote], dst[wrote+1] = '\\', escapes[src[read]]
		wrote, read = wrote+2, read+1
	}
}

// unescapePlain needs room for len(src) bytes in dst.
func unescapePlain(dst, src []byte) (wrote, read int) {
	for {
		n := copyRun(dst[wrote:], src[read:])
		wrote, read = wrote+n, read+n
		if read+1 >= len(src) || src[read] != '\\' || unescapes[src[read+1]] == 0 {
			return wrote, read
		}
		dst[wrote] = unescapes[src[read+1]]
		wrote, read = wrote+1, read+2
	}
}
