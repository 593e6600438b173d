//go:build !race

// The race detector makes pools drop what they are given, so these counts mean
// nothing under it.

package server_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

// greetings returns a function that sends count requests together, and reads
// their responses without allocating.
func greetings(t testing.TB, count int) func() {
	mux := server.NewMux()
	mux.HandleFunc("GET /hello/{name}", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("Hello, "+req.PathValue("name"))), nil
	})
	p := startOver(t, "tcp", &server.Server{Handler: mux}).dial()
	_ = p.SetDeadline(time.Time{})
	requests := []byte(strings.Repeat(ask("GET /hello/world", `"accept":"text/plain, */*;q=0.5","accept-language":"en-US, en-GB;q=0.8","authorization":"dGhlIHRva2VuIG9mIGEgdGVzdCBhbmQgbm8gbW9yZQ"`, ""), count))
	return func() {
		_, _ = p.Write(requests)
		for range count {
			if line, err := p.lines.ReadSlice('\n'); err != nil || string(line[len(line)-16:]) != "Hello, world\"}}\n" {
				t.Fatalf("%s, %v", line, err)
			}
		}
	}
}

func TestHelloTakesThreeAllocations(t *testing.T) {
	// The request with its strings and context; the handler's text; its response.
	if got := testing.AllocsPerRun(500, greetings(t, 1)); got > 3 {
		t.Errorf("%v allocations", got)
	}
}

func BenchmarkPipelinedHello(b *testing.B) {
	const count = 64
	exchange := greetings(b, count)
	b.ReportAllocs()
	for i := 0; i < b.N; i += count {
		exchange()
	}
}
