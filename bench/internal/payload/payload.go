// Package payload makes content that is the same for the same seed.
package payload

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// The commonest come first.
const commonWords = `the of and to a in that it was for is with as on be at by had not this but from
they which or her his were all we when there an been one their would so if more no out up into
time could them only other than some over after before about water house long little between
morning river never under again against small found through while should because every another
letter evening country together question nothing several window garden journey harbour winter
answered remembered carried village weather mountain afterwards different followed already kitchen
station certainly neighbour promised distance bridge market silence themselves beginning account
café naïve Zürich façade`

// A Source makes payloads. It is not safe for concurrent use.
type Source struct {
	rand  *rand.Rand
	zipf  *rand.Zipf
	words []string
}

// New returns a Source. Its words follow Zipf's law, with a long tail of invented
// ones, so that they compress about as well as English does.
func New(seed uint64) *Source {
	s := &Source{rand: rand.New(rand.NewPCG(seed, 0)), words: strings.Fields(commonWords)}
	starts := strings.Fields("b c d f g h l m n p r s t v w st tr ch sh pl gr")
	ends := strings.Fields("a e i o u ea ou an en in er or ar al es ed on")
	for len(s.words) < 8000 {
		word := ""
		for range 2 + s.rand.IntN(2) {
			word += starts[s.rand.IntN(len(starts))] + ends[s.rand.IntN(len(ends))]
		}
		s.words = append(s.words, word)
	}
	s.zipf = rand.NewZipf(s.rand, 1.2, 2.5, uint64(len(s.words)-1))
	return s
}

func (s *Source) word() string { return s.words[s.zipf.Uint64()] }

// Name returns 3 to 12 lower-case letters.
func (s *Source) Name() string { return s.pick("abcdefghijklmnopqrstuvwxyz", 3+s.rand.IntN(10)) }

// Token returns 40 letters and digits.
func (s *Source) Token() string {
	return s.pick("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789", 40)
}

func (s *Source) pick(alphabet string, n int) string {
	b := make([]byte, n)
	for i := range b {
		b[i] = alphabet[s.rand.IntN(len(alphabet))]
	}
	return string(b)
}

// Prose returns size bytes of UTF-8 in lines of about 20 to 110 bytes, with
// paragraphs, some quoted words and a few accents.
func (s *Source) Prose(size int) string {
	var b strings.Builder
	for b.Len() < size {
		for end := b.Len() + 20 + s.rand.IntN(85); b.Len() < end; {
			switch word, n := s.word(), s.rand.IntN(200); {
			case n == 0:
				b.WriteString(`"` + word + `" `)
			case n < 12:
				b.WriteString(word + ", ")
			case n < 22:
				b.WriteString(word + ". The ")
			default:
				b.WriteString(word + " ")
			}
		}
		b.WriteString(s.word() + "\n")
		if s.rand.IntN(8) == 0 {
			b.WriteByte('\n')
		}
	}
	return pad(strings.ToValidUTF8(b.String()[:size], ""), size)
}

// JSON returns size bytes, at least 32, of a compact document that lists records.
// About one byte in six is a quote.
func (s *Source) JSON(size int) string {
	const head, tail = `{"items":[`, `],"next":"`
	var b strings.Builder
	b.WriteString(head)
	for comma := ""; ; comma = "," {
		record := comma + fmt.Sprintf(`{"id":%d,"user":%q,"title":"%s %s","tags":[%q,%q],"price":%.2f,"open":%t}`,
			s.rand.IntN(1e6), s.Name(), s.word(), s.word(), s.word(), s.word(), 500*s.rand.Float64(), s.rand.IntN(2) == 0)
		room := size - b.Len() - len(tail) - len(`"}`)
		if len(record) > room {
			return b.String() + tail + s.pick("0123456789abcdef", room) + `"}`
		}
		b.WriteString(record)
	}
}

func pad(text string, size int) string { return text + strings.Repeat(" ", size-len(text)) }
