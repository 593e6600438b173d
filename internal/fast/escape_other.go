//go:build !amd64 || purego

package fast

func escape(dst, src []byte) (wrote, read int)   { return escapePlain(dst, src) }
func unescape(dst, src []byte) (wrote, read int) { return unescapePlain(dst, src) }
