package files_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
	"github.com/go-jsontp/jsontp/server/files"
)

func ExampleNew() {
	assets := fstest.MapFS{ // or an embed.FS
		"css/site.css": {Data: []byte("p { margin: 0 }")},
		"50% off.txt":  {Data: []byte("today only")},
		".env":         {Data: []byte("KEY=secret")},
	}
	mux := server.NewMux()
	mux.Mount("/static", files.New(assets, files.Options{}))

	for _, path := range []string{"/static/css/site.css", "/static"} {
		resp, err := mux.ServeJSONTP(context.Background(), protocol.NewRequest("GET", path, protocol.Body{}))
		if err != nil {
			log.Fatal(err)
		}
		text, _ := resp.Body.Text()
		fmt.Println(resp.Header.Get("content-type"), text)
	}
	// Output:
	// text/css; charset=utf-8 p { margin: 0 }
	// application/json {"entries":[{"name":"50%25 off.txt","size":10},{"name":"css/"}]}
}

func ExampleOpenWritable() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	store, err := files.OpenWritable(dir, files.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer store.Close()

	put := protocol.NewRequest("PUT", "/notes/today.txt", protocol.Text("water the plants"))
	if resp, err := store.ServeJSONTP(context.Background(), put); err == nil {
		fmt.Println(resp.Status.Code)
	}
	_, err = store.ServeJSONTP(context.Background(), protocol.NewRequest("DELETE", "/notes", protocol.Body{}))
	fmt.Println(err)
	// Output:
	// 201
	// 409 Conflict: the folder "/notes" is not empty; delete what is in it first
}
