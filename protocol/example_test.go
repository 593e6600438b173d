package protocol_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/go-jsontp/jsontp/protocol"
)

func ExampleReader() {
	stream := strings.NewReader(`{
		"jsontp": "1.0", "type": "request", // comments are allowed
		"method": "POST", "resource": "shop.example/orders?rush=yes",
		"headers": {"X-Basket": [3, 14]},
		"body": {"content": "two teapots", "encoding": "identity"},
	}`)
	req, err := protocol.NewReader(stream, protocol.Limits{}).ReadRequest()
	if err != nil {
		log.Fatal(err)
	}
	text, _ := req.Body.Text()
	fmt.Println(req.Host(), req.Path(), req.Query().Get("rush"), req.Header.Get("x-basket"), text)
	// Output: shop.example /orders yes [3,14] two teapots
}

func ExampleWriter() {
	req := protocol.NewRequest("PUT", "/notes/1", protocol.Text("buy milk"))
	req.SetCookie("theme", "dark")
	w := protocol.NewWriter(os.Stdout)
	if err := w.WriteRequest(req); err != nil {
		log.Fatal(err)
	}
	if err := w.Flush(); err != nil {
		log.Fatal(err)
	}
	// Output: {"jsontp":"1.0","type":"request","resource":"/notes/1","method":"PUT","headers":{"cookies":{"theme":"dark"}},"body":{"encoding":"identity","content":"buy milk"}}
}

func ExampleErrorResponse() {
	for _, err := range []error{protocol.Errorf(422, "a note needs a title"), os.ErrPermission} {
		status := protocol.ErrorResponse(err).Status
		fmt.Println(status.Code, status.HumanMessage)
	}
	// Output:
	// 422 a note needs a title
	// 500 The server failed; the cause is in its log.
}
