package metrics_test

import (
	"context"
	"fmt"
	"net/http/httptest"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/metrics"
)

func Example() {
	mux := server.NewMux()
	mux.HandleFunc("GET /users/{id}", func(context.Context, *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("a user")), nil
	})
	m := metrics.New()
	srv := &server.Server{Handler: m.Middleware(mux), OnRefusal: m.OnRefusal}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, metrics.NewServerCollector(srv))

	for _, path := range []string{"/users/1", "/users/2"} {
		_, _ = srv.Handler.ServeJSONTP(context.Background(), protocol.NewRequest("GET", path, protocol.Body{}))
	}

	scrape := httptest.NewRecorder()
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(scrape, httptest.NewRequest("GET", "/metrics", nil))
	for line := range strings.Lines(scrape.Body.String()) {
		if strings.HasPrefix(line, "jsontp_requests_total") {
			fmt.Print(line)
		}
	}
	// Output:
	// jsontp_requests_total{code="200",method="GET",route="GET /users/{id}"} 2
}
