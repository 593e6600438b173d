package httpbridge_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/go-jsontp/jsontp/httpbridge"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func ExampleNewGateway() {
	mux := server.NewMux()
	mux.HandleFunc("GET /menu", func(context.Context, *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("tea")), nil
	})
	gateway := httpbridge.NewGateway(&server.Server{Handler: mux})

	w := httptest.NewRecorder()
	gateway.ServeHTTP(w, httptest.NewRequest("DELETE", "/menu", nil))
	fmt.Println(w.Code, w.Header().Get("Allow"))
	// Output: 405 GET, HEAD, OPTIONS
}

func ExampleHandler() {
	app := http.NewServeMux()
	app.HandleFunc("GET /menu/{item}", func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, "we are out of "+r.PathValue("item"), http.StatusGone)
	})

	resp, err := httpbridge.Handler(app).ServeJSONTP(context.Background(), protocol.NewRequest("GET", "/menu/scones", protocol.Body{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(resp.Status.Code, resp.Status.HumanMessage)
	// Output: 410 we are out of scones
}

func ExampleNewProxy() {
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "you asked for ", r.URL)
	}))
	defer upstream.Close()
	proxy, err := httpbridge.NewProxy(upstream.URL + "/v2")
	if err != nil {
		panic(err)
	}

	resp, err := proxy.ServeJSONTP(context.Background(), protocol.NewRequest("GET", "/menu?hot=1", protocol.Body{}))
	if err != nil {
		panic(err)
	}
	fmt.Println(resp.Body.Text())
	// Output: you asked for /v2/menu?hot=1 <nil>
}

func ExampleTransport() {
	l, err := server.Listen("127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	srv := &server.Server{} // it has no routes
	go srv.Serve(l)
	defer srv.Close()

	c := &http.Client{Transport: &httpbridge.Transport{}}
	resp, err := c.Get("jsontp://" + l.Addr().String() + "/menu")
	if err != nil {
		panic(err)
	}
	defer resp.Body.Close()
	_, _ = io.Copy(os.Stdout, resp.Body)
	// Output:
	// 404 Not Found
	// nothing is served at "/menu"
}
