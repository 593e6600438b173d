//go:build !amd64 || purego

package fast

func escape(dst, src []byte) (wrote, read int)   { return escapePlain(dst, src) }
func unescape(dst, src []byte) (wrote, read int) { return unescapePlain(dst, src) }

func quotes(index *QuoteIndex, b []byte, i int) int { return quotesPlain(index, b, i) }
