package fetch

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/go-jsontp/jsontp/internal/textenc"
	"github.com/go-jsontp/jsontp/internal/wire"
)

// fileError names the flag and the file, in place of a system call.
func fileError(flag, name string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s %s: %w", flag, name, err)
}

var errFolder = errors.New("is a folder; name a file")

// open opens the file that a flag names.
func (j *job) open(flag, name string) (*os.File, error) {
	if name == "-" {
		return j.Stdin, nil
	}
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return nil, fileError(flag, name, errFolder)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, fileError(flag, name, err)
	}
	return f, nil
}

// readFile returns the bytes of a file, which must fit the limit.
func (j *job) readFile(flag, name string, limit int64) ([]byte, error) {
	f, err := j.open(flag, name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		err = errors.New("is larger than the limit of " + wire.Size(limit))
	}
	if err != nil {
		return nil, fileError(flag, name, err)
	}
	return data, nil
}

// readText returns a small text file as UTF-8, however an editor saved it.
func (j *job) readText(flag, name string) ([]byte, error) {
	data, err := j.readFile(flag, name, 8<<20)
	if err != nil {
		return nil, err
	}
	if data, err = textenc.DecodeSyntax(data); err != nil {
		return nil, fileError(flag, name, err)
	}
	return data, nil
}

type line struct {
	number int
	text   string
}

// readLines returns the lines of a text file that are not blank, trimmed.
func (j *job) readLines(flag, name string) ([]line, error) {
	data, err := j.readText(flag, name)
	var lines []line
	for i, text := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), "\n") {
		if text = strings.TrimSpace(text); text != "" {
			lines = append(lines, line{i + 1, text})
		}
	}
	return lines, err
}
