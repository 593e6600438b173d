// Codec adds CSV to a route that also speaks JSON.
package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"log"
	"slices"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/encoding"
	"github.com/go-jsontp/jsontp/server"
)

// CSV is an encoding.Codec for [][]string.
type CSV struct{}

func (CSV) MediaTypes() []string { return []string{"text/csv"} }

func (CSV) Marshal(v any) ([]byte, error) {
	rows, ok := v.([][]string)
	if !ok {
		return nil, fmt.Errorf("csv: cannot write %T: %w", v, errors.ErrUnsupported)
	}
	var buf bytes.Buffer
	err := csv.NewWriter(&buf).WriteAll(rows)
	return buf.Bytes(), err
}

func (CSV) Unmarshal(data []byte, v any) (err error) {
	rows, ok := v.(*[][]string)
	if !ok {
		return fmt.Errorf("csv: cannot read into %T: %w", v, errors.ErrUnsupported)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff")) // spreadsheets write one
	*rows, err = csv.NewReader(bytes.NewReader(data)).ReadAll()
	return err
}

func sortRows(_ context.Context, rows [][]string) ([][]string, error) {
	slices.SortFunc(rows, slices.Compare)
	return rows, nil
}

func main() {
	mux := server.NewMux()
	mux.Handle("POST /sort", server.Typed(sortRows, encoding.JSON{}, CSV{}))

	listener, err := server.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	srv := &server.Server{Handler: mux}
	go func() { _ = srv.Serve(listener) }()
	err = ask(context.Background(), &client.Client{BaseURL: "jsontp://" + listener.Addr().String()})
	if err := errors.Join(err, srv.Close()); err != nil {
		log.Fatal(err)
	}
}

func ask(ctx context.Context, c *client.Client) error {
	rows := [][]string{{"plum", "3"}, {"apple, red", "12"}}
	for _, codec := range []encoding.Codec{CSV{}, encoding.JSON{}} {
		sorted, err := client.Call[[][]string](ctx, c, "POST", "/sort", rows, codec)
		if err != nil {
			return err
		}
		fmt.Printf("%s: %q\n", codec.MediaTypes()[0], sorted)
	}
	return nil
}
