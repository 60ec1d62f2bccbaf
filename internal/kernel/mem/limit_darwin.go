package mem

import (
	"encoding/binary"
	"syscall"
)

func available() int64 {
	value, _ := syscall.Sysctl("hw.memsize") // the number's bytes, less a last zero; empty if it fails
	var bytes [8]byte
	copy(bytes[:], value)
	return int64(binary.LittleEndian.Uint64(bytes[:]))
}
