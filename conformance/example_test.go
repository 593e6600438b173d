package conformance_test

import (
	"context"
	"fmt"
	"regexp"

	"github.com/go-jsontp/jsontp/conformance"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

func ExampleRun() {
	mux := server.NewMux()
	mux.HandleFunc("GET /hello", func(context.Context, *protocol.Request) (*protocol.Response, error) {
		return protocol.NewResponse(200, protocol.Text("Hello")), nil
	})
	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		panic(err)
	}
	srv := &server.Server{Handler: mux}
	go srv.Serve(listener)
	defer srv.Shutdown(context.Background())

	report, err := conformance.Run(context.Background(), listener.Addr().String(), conformance.Config{
		Resource: "/hello",
		Match:    regexp.MustCompile(`^type\.|^put\.creates`),
	})
	if err != nil {
		panic(err)
	}
	for _, r := range report.Results {
		fmt.Println(r.ID, r.Outcome)
	}
	fmt.Println("conforms:", report.Err() == nil)
	// Output:
	// type.missing passed
	// type.unknown passed
	// type.response passed
	// put.creates skipped
	// conforms: true
}

func ExampleCases() {
	c := conformance.Cases()[0]
	fmt.Println(c.ID, c.Required)
	fmt.Println(c.Rule)
	// Output:
	// request.minimal true
	// A GET with only the required keys is served.
}
