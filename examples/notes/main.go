// Notes keeps notes in memory, refuses an update that would overwrite a newer one,
// and speaks English and German. It serves until it is interrupted.
//
//	go run ./examples/notes
//	jsontp-client -i -X PUT -d '{"text":"buy oats"}' jsontp://127.0.0.1:8080/notes/shop
//	jsontp-client -H 'accept-language: de-DE' jsontp://127.0.0.1:8080/notes/shop
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"time"

	"github.com/go-jsontp/jsontp/server"
)

func main() {
	addr := flag.String("listen", "127.0.0.1:8080", "the `address` to serve on")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *addr, os.Stdout)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

// run serves until ctx ends, and then lets the running requests finish.
func run(ctx context.Context, addr string, out io.Writer) error {
	listener, err := server.Listen(addr)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "serving jsontp://%s\n", listener.Addr())
	srv := &server.Server{Handler: newService()}
	failed := make(chan error, 1)
	go func() { failed <- srv.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	return srv.Shutdown(ctx)
}
