package fast

// QuoteWindow is how many bytes Quotes looks at.
const QuoteWindow = 480

// A QuoteIndex has room for a quote in every byte of the window.
type QuoteIndex [512]int32

// Quotes lists the positions of the quotes in b from i on, and returns how many
// there are. It stops at a backslash, a control character or a byte that is not
// ASCII, so the text between two neighbours of the list needs no further check.
func Quotes(index *QuoteIndex, b []byte, i int) int {
	return quotes(index, b[:min(len(b), i+QuoteWindow)], i)
}

func quotesPlain(index *QuoteIndex, b []byte, i int) (n int) {
	for i = Plain(b, i); i < len(b) && b[i] == '"'; i = Plain(b, i+1) {
		index[n] = int32(i)
		n++
	}
	return n
}
