package main

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

var sizeForm = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:([kmgt])(ib|b|i)?|b)?$`)

// parseSize reads a number of bytes, or "none". MB is a power of ten; M and MiB are powers of two.
func parseSize(text string) (int64, error) {
	if strings.EqualFold(text, "none") {
		return -1, nil
	}
	if m := sizeForm.FindStringSubmatch(strings.ToLower(text)); m != nil {
		size, _ := strconv.ParseFloat(m[1], 64)
		step := 1024.0
		if m[3] == "b" {
			step = 1000
		}
		for range strings.IndexAny(" kmgt", m[2]) {
			size *= step
		}
		if size >= 1 && size <= 1<<60 {
			return int64(size), nil
		}
	}
	return 0, errors.New("write a size above zero, such as 500KiB, 10MiB or 2GB, or none")
}
