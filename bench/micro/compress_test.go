package micro

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"github.com/go-jsontp/jsontp/bench/internal/payload"
	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/protocol"
)

const contentSize = 64 << 10

// eachContent runs bench on several texts of each kind.
func eachContent(b *testing.B, bench func(b *testing.B, texts []string)) {
	source := payload.New(1)
	var prose, records []string
	for range 8 {
		prose, records = append(prose, source.Prose(contentSize)), append(records, source.JSON(contentSize))
	}
	b.Run("prose", func(b *testing.B) { bench(b, prose) })
	b.Run("json", func(b *testing.B) { bench(b, records) })
}

// rotate times f on each of n texts in turn. It reports the sizes that f returns as
// a share of the content.
func rotate(b *testing.B, n int, f func(i int) (size int)) {
	b.SetBytes(contentSize)
	var total float64
	for i := 0; b.Loop(); i = (i + 1) % n {
		total += float64(f(i))
	}
	b.ReportMetric(100*total/float64(b.N)/contentSize, "%size")
}

// A whole response at the default levels, written and read.
func BenchmarkResponse(b *testing.B) {
	eachContent(b, func(b *testing.B, texts []string) {
		for _, coding := range []encoding.Coding{encoding.Identity, encoding.Gzip, encoding.Deflate, encoding.Brotli} {
			req := protocol.NewRequest("GET", "/", protocol.Body{})
			req.Header.Set("accept-encoding", string(coding))
			var out bytes.Buffer
			w := protocol.NewWriter(&out)
			write := func(b *testing.B, i int) []byte {
				out.Reset()
				must(b, w.WriteResponse(protocol.NewResponse(200, protocol.Text(texts[i])), req))
				must(b, w.Flush())
				return out.Bytes()
			}
			b.Run(string(coding)+"/write", func(b *testing.B) {
				rotate(b, len(texts), func(i int) int { return len(write(b, i)) })
			})
			b.Run(string(coding)+"/read", func(b *testing.B) {
				var messages [][]byte
				for i := range texts {
					messages = append(messages, bytes.Clone(write(b, i)))
				}
				var in bytes.Reader
				r := protocol.NewReader(&in, protocol.Limits{})
				rotate(b, len(texts), func(i int) int {
					in.Reset(messages[i])
					resp, err := r.ReadResponse()
					must(b, err)
					if text, err := resp.Body.Text(); text != texts[i] || resp.Body.Encoding() != coding {
						b.Fatalf("the content came back changed, or as %s: %v", resp.Body.Encoding(), err)
					}
					return len(messages[i])
				})
			})
		}
	})
}

type compressor interface {
	io.WriteCloser
	Reset(io.Writer)
}

// The libraries alone at each level, with a reused compressor and base64.
func BenchmarkLevels(b *testing.B) {
	eachContent(b, func(b *testing.B, texts []string) {
		var contents [][]byte
		for _, text := range texts {
			contents = append(contents, []byte(text))
		}
		sweep := func(name string, z compressor) {
			b.Run(name, func(b *testing.B) {
				var packed bytes.Buffer
				var text []byte
				pack := func(i int) int {
					packed.Reset()
					z.Reset(&packed)
					_, err := z.Write(contents[i])
					must(b, err)
					must(b, z.Close())
					text = base64.StdEncoding.AppendEncode(text[:0], packed.Bytes())
					return len(text)
				}
				pack(0) // the first use allocates
				rotate(b, len(contents), pack)
			})
		}
		for level := 1; level <= 9; level++ {
			z, err := gzip.NewWriterLevel(nil, level)
			must(b, err)
			sweep(fmt.Sprintf("gzip/level=%d", level), z)
		}
		for level := 1; level <= 9; level++ {
			z, err := zlib.NewWriterLevel(nil, level)
			must(b, err)
			sweep(fmt.Sprintf("deflate/level=%d", level), z)
		}
		for quality := range 12 {
			for _, window := range []int{16, 20, 22} {
				sweep(fmt.Sprintf("br/level=%d/window=%d", quality, window),
					brotli.NewWriterOptions(nil, brotli.WriterOptions{Quality: quality, LGWin: window}))
			}
		}
	})
}
