package umf_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/encoding/umf"
	"github.com/go-jsontp/jsontp/protocol"
)

func ExampleRouter() {
	type greeting struct {
		Text string `json:"text"`
	}
	codec := umf.Codec{Secret: []byte("a shared secret")}
	router := umf.Router{Secret: codec.Secret}
	umf.Handle(&router, "user:{name}", func(ctx context.Context, in greeting) (greeting, error) {
		return greeting{umf.PathValue(ctx, "name") + " got: " + in.Text}, nil
	})

	m, err := umf.New("user:42", "web:/", greeting{"hello"})
	if err != nil {
		log.Fatal(err)
	}
	req := protocol.NewRequest("POST", "/umf", protocol.Body{})
	if err := req.Encode(m, codec); err != nil {
		log.Fatal(err)
	}
	resp, err := router.ServeJSONTP(context.Background(), req)
	if err != nil {
		log.Fatal(err)
	}
	var reply umf.Message
	if err := resp.Decode(&reply, codec); err != nil {
		log.Fatal(err)
	}
	fmt.Println(reply.To, reply.RMID == m.MID, string(reply.Body))
	// Output: web:/ true {"text":"42 got: hello"}
}

func ExampleParseRoute() {
	r, err := umf.ParseRoute("a1@orders:[GET]/v2/open")
	fmt.Println(r.Instance, r.Service, r.Method, r.Path, err)
	// Output: a1 orders get /v2/open <nil>
}
