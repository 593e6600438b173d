package micro

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"testing"

	"github.com/go-jsontp/jsontp/bench/internal/payload"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func must(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

func encode(b *testing.B, req *protocol.Request) []byte {
	var out bytes.Buffer
	w := protocol.NewWriter(&out)
	must(b, w.WriteRequest(req))
	must(b, w.Flush())
	return out.Bytes()
}

// exchange times a message that goes to a server on loopback in writes of a size,
// and must be answered with want.
func exchange(b *testing.B, srv *server.Server, message []byte, write int, want string) {
	conn, err := net.Dial("tcp", servertest.Start(b, srv).Addr)
	must(b, err)
	defer conn.Close()
	r := protocol.NewReader(conn, protocol.Limits{})
	for b.Loop() {
		for piece := range slices.Chunk(message, write) {
			_, err := conn.Write(piece)
			must(b, err)
		}
		resp, err := r.ReadResponse()
		must(b, err)
		must(b, resp.Err())
		if got, _ := resp.Body.Text(); got != want {
			b.Fatalf("got %q, want %q", got, want)
		}
	}
}

func answer(n int64) *protocol.Response {
	return protocol.NewResponse(200, protocol.Text(strconv.FormatInt(n, 10)))
}

// smallReads gives at most 1 KiB a read, where a socket would join small writes.
type smallReads struct{ io.Reader }

func (r smallReads) Read(p []byte) (int, error) { return r.Reader.Read(p[:min(len(p), 1<<10)]) }

// Time is linear if MB/s holds as the size grows. Content past about 1 MiB goes
// through a temporary file, which is one step down.
func BenchmarkContent(b *testing.B) {
	limits := protocol.Limits{MaxContentBytes: 128 << 20}
	count := protocol.HandlerFunc(func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		n, err := io.Copy(io.Discard, req.Body.Reader())
		return answer(n), err
	})
	mib := []byte(payload.New(1).Prose(1 << 20))
	for _, size := range []int{1 << 20, 10 << 20, 100 << 20} {
		b.Run(fmt.Sprintf("%dMiB", size>>20), func(b *testing.B) {
			message := encode(b, protocol.NewRequest("PUT", "/text", protocol.Bytes(bytes.Repeat(mib, size>>20))))
			for _, way := range []struct {
				name  string
				write int
			}{{"whole", len(message)}, {"1KiB-writes", 1 << 10}} {
				b.Run(way.name, func(b *testing.B) {
					b.SetBytes(int64(size))
					exchange(b, &server.Server{Handler: count, Limits: limits}, message, way.write, strconv.Itoa(size))
				})
			}
			b.Run("1KiB-reads", func(b *testing.B) {
				b.SetBytes(int64(size))
				for b.Loop() {
					req, err := protocol.NewReader(smallReads{bytes.NewReader(message)}, limits).ReadRequest()
					must(b, err)
					if n, err := io.Copy(io.Discard, req.Body.Reader()); n != int64(size) {
						b.Fatalf("read %d bytes: %v", n, err)
					}
				}
			})
		})
	}
}

// Finding a route should cost the same among any number, and adding one too.
func BenchmarkRoutes(b *testing.B) {
	for _, n := range []int{10, 1000} {
		var patterns []string
		var requests []protocol.Request
		var responses []*protocol.Response
		source := payload.New(1)
		for i := range n {
			prefix := fmt.Sprintf("/api/%s%d/", source.Name(), i)
			patterns = append(patterns, "GET "+prefix+"{id}")
			requests = append(requests, *protocol.NewRequest("GET", prefix+"42", protocol.Body{}))
			responses = append(responses, answer(int64(i)))
		}
		build := func() *server.Mux {
			mux := server.NewMux()
			for i, pattern := range patterns {
				mux.HandleFunc(pattern, func(context.Context, *protocol.Request) (*protocol.Response, error) { return responses[i], nil })
			}
			return mux
		}
		b.Run(fmt.Sprintf("%d/find", n), func(b *testing.B) {
			mux, ctx := build(), b.Context()
			var req protocol.Request
			for i := 0; b.Loop(); i = (i + 1) % n {
				req = requests[i]
				if _, err := mux.ServeJSONTP(ctx, &req); err != nil || req.Pattern != patterns[i] {
					b.Fatalf("%s reached %q: %v", req.Resource, req.Pattern, err)
				}
			}
		})
		b.Run(fmt.Sprintf("%d/add", n), func(b *testing.B) {
			for b.Loop() {
				build()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/route")
		})
	}
}

// Time is linear if ns/header holds. The handler goes through them all.
func BenchmarkHeaders(b *testing.B) {
	mux := server.NewMux()
	mux.HandleFunc("GET /", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		var n int64
		for range req.Header.All() {
			n++
		}
		return answer(n), nil
	})
	for _, n := range []int{100, 10000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			source, headers := payload.New(1), map[string]string{}
			for i := range n {
				headers[fmt.Sprintf("x-%s-%d", source.Name(), i)] = source.Name()
			}
			object, err := json.Marshal(headers)
			must(b, err)
			req := protocol.NewRequest("GET", "/", protocol.Body{})
			must(b, req.Header.UnmarshalJSON(object))
			message := encode(b, req)
			exchange(b, &server.Server{Handler: mux}, message, len(message), strconv.Itoa(n))
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/header")
		})
	}
}
