package flux_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-jsontp/jsontp/encoding/flux"
	"github.com/go-jsontp/jsontp/protocol"
)

func ExampleCodec() {
	var m flux.Message
	err := flux.Codec{}.Unmarshal([]byte(`{"type":"ADD_ITEM","error":true,"payload":{"type":"LIST_IS_FULL"}}`), &m)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, "failed:", m.Err())
	// Output: ADD_ITEM failed: LIST_IS_FULL
}

func ExampleRouter() {
	var actions flux.Router
	flux.Handle(&actions, "DOUBLE", func(_ context.Context, n int) (int, error) { return 2 * n, nil })

	req := protocol.NewRequest("POST", "/actions", protocol.Text(`{"type":"DOUBLE","payload":21}`))
	resp, err := actions.ServeJSONTP(context.Background(), req)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(resp.Body.Text())
	// Output: {"type":"DOUBLE","payload":42} <nil>
}
