// Bridge serves one net/http application over both HTTP and jsontp, and calls it
// over each with one http.Client.
package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/go-jsontp/jsontp/httpbridge"
	"github.com/go-jsontp/jsontp/server"
)

// newBoard returns a notice board that knows nothing of jsontp.
func newBoard() http.Handler {
	var notices sync.Map
	mux := http.NewServeMux()
	mux.HandleFunc("PUT /notices/{name}", func(w http.ResponseWriter, r *http.Request) {
		text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1024))
		if err != nil {
			http.Error(w, "send a notice of at most 1 KiB", http.StatusBadRequest)
			return
		}
		notices.Store(r.PathValue("name"), string(text))
		w.WriteHeader(http.StatusCreated)
	})
	mux.HandleFunc("GET /notices/{name}", func(w http.ResponseWriter, r *http.Request) {
		text, ok := notices.Load(r.PathValue("name"))
		if !ok {
			http.Error(w, "no such notice", http.StatusNotFound)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprint(w, text)
	})
	return mux
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	board := newBoard()

	httpListener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		return err
	}
	httpServer := &http.Server{Handler: board, ReadHeaderTimeout: 30 * time.Second}
	go func() { _ = httpServer.Serve(httpListener) }()
	defer httpServer.Close()

	jsontpListener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		return err
	}
	jsontpServer := &server.Server{Handler: httpbridge.Handler(board)}
	go func() { _ = jsontpServer.Serve(jsontpListener) }()
	defer jsontpServer.Close()

	transport := &http.Transport{}
	transport.RegisterProtocol("jsontp", &httpbridge.Transport{})
	c := &http.Client{Transport: transport}

	overHTTP, overJSONTP := "http://"+httpListener.Addr().String(), "jsontp://"+jsontpListener.Addr().String()
	for _, step := range []struct{ method, url, content string }{
		{"PUT", overHTTP + "/notices/lunch", "Soup at noon."},
		{"GET", overJSONTP + "/notices/lunch", ""},
		{"PUT", overJSONTP + "/notices/lunch", "The soup is gone."},
		{"GET", overHTTP + "/notices/lunch", ""},
	} {
		if err := call(c, step.method, step.url, step.content); err != nil {
			return err
		}
	}
	return nil
}

func call(c *http.Client, method, url, content string) error {
	req, err := http.NewRequest(method, url, strings.NewReader(content))
	if err != nil {
		return err
	}
	resp, err := c.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	fmt.Printf("%s over %s: %s %q\n", method, req.URL.Scheme, resp.Status, text)
	return err
}
