package printable_test

import (
	"testing"

	"github.com/go-jsontp/jsontp/internal/printable"
)

func TestEscapes(t *testing.T) {
	tests := []struct{ name, in, line, lines string }{
		{"text in any script is kept", "é 日本 \\ \ufffd 👩\u200d💻", "é 日本 \\ \ufffd 👩\u200d💻", "é 日本 \\ \ufffd 👩\u200d💻"},
		{"escape sequences are disarmed", "\x1b[2J\a\x7f", `\x1b[2J\x07\x7f`, `\x1b[2J\x07\x7f`},
		{"C1 controls are escaped", "\u009b31m", `\u009b31m`, `\u009b31m`},
		{"bidi controls and separators are escaped", "a\u202eb\u2066\u061c\u2028", `a\u202eb\u2066\u061c\u2028`, `a\u202eb\u2066\u061c\u2028`},
		{"bytes that are not UTF-8 are escaped", "\x9b\xff", `\x9b\xff`, `\x9b\xff`},
		{"only Lines keeps layout", "a\tb\r\nc\rd\n", `a\tb\r\nc\rd\n`, "a\tb\nc\\rd\n"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			if got := printable.Line(tt.in); got != tt.line {
				t.Errorf("Line = %q, want %q", got, tt.line)
			}
			if got := printable.Lines(tt.in); got != tt.lines {
				t.Errorf("Lines = %q, want %q", got, tt.lines)
			}
		})
	}
}
