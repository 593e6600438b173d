package metrics_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/metrics"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func routes() *server.Mux {
	mux := server.NewMux()
	mux.HandleFunc("GET /notes/{id}", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		switch req.PathValue("id") {
		case "panic":
			panic("on purpose")
		case "error":
			return nil, errors.New("on purpose")
		case "odd":
			return protocol.NewResponse(12345, protocol.Body{}), nil
		}
		return protocol.NewResponse(200, protocol.Body{}), nil
	})
	return mux
}

const want = `
# HELP jsontp_refusals_total Requests and connections refused without calling the handler.
# TYPE jsontp_refusals_total counter
jsontp_refusals_total{code="404"} 1
jsontp_refusals_total{code="405"} 1
# HELP jsontp_requests_in_flight Requests that are in the handler now.
# TYPE jsontp_requests_in_flight gauge
jsontp_requests_in_flight 0
# HELP jsontp_requests_total Requests that the handler answered.
# TYPE jsontp_requests_total counter
jsontp_requests_total{code="200",method="GET",route="GET /notes/{id}"} 2
jsontp_requests_total{code="404",method="GET",route="none"} 2
jsontp_requests_total{code="500",method="GET",route="GET /notes/{id}"} 3
`

func TestRequests(t *testing.T) {
	for name, install := range map[string]func(*metrics.Metrics, *server.Mux) protocol.Handler{
		"around a mux": func(m *metrics.Metrics, mux *server.Mux) protocol.Handler { return m.Middleware(mux) },
		"used by a mux": func(m *metrics.Metrics, mux *server.Mux) protocol.Handler {
			mux.Use(m.Middleware)
			return mux
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := metrics.New()
			ts := servertest.Start(t, &server.Server{Handler: install(m, routes()), OnRefusal: m.OnRefusal})
			for _, line := range []string{
				"GET /notes/1", "GET /notes/2", "GET /notes/panic", "GET /notes/error", "GET /notes/odd", "GET /a", "GET /b", "BREW /notes/1", "PUT /early",
			} {
				method, path, _ := strings.Cut(line, " ")
				req := protocol.NewRequest(method, path, protocol.Body{})
				if method == "PUT" {
					req.Header.Set("expect", "100-continue")
				}
				if _, err := ts.Client.Do(t.Context(), req); err != nil {
					t.Fatal(err)
				}
			}
			if err := testutil.CollectAndCompare(m, strings.NewReader(want), "jsontp_requests_total", "jsontp_refusals_total", "jsontp_requests_in_flight"); err != nil {
				t.Error(err)
			}
			if problems, err := testutil.CollectAndLint(m); err != nil || len(problems) > 0 {
				t.Errorf("lint: %v, %v", problems, err)
			}
		})
	}
}

func TestLabelsAreBounded(t *testing.T) {
	m := metrics.New()
	h := m.Middleware(routes())
	for i := range 100 {
		_, _ = h.ServeJSONTP(t.Context(), protocol.NewRequest(fmt.Sprint("M\xff", i), fmt.Sprint("/", i), protocol.Body{}))
	}
	if n := testutil.CollectAndCount(m, "jsontp_requests_total", "jsontp_request_duration_seconds"); n != 2 {
		t.Errorf("%d series, want one of each metric", n)
	}
}

func TestServerCollector(t *testing.T) {
	srv := &server.Server{}
	if _, err := servertest.Start(t, srv).Client.Get(t.Context(), "/"); err != nil {
		t.Fatal(err)
	}
	const want = `
# HELP jsontp_connections_accepted_total Connections accepted.
# TYPE jsontp_connections_accepted_total counter
jsontp_connections_accepted_total 1
# HELP jsontp_connections_open Connections that are open.
# TYPE jsontp_connections_open gauge
jsontp_connections_open 1
`
	c := metrics.NewServerCollector(srv)
	if err := testutil.CollectAndCompare(c, strings.NewReader(want), "jsontp_connections_accepted_total", "jsontp_connections_open"); err != nil {
		t.Error(err)
	}
}
