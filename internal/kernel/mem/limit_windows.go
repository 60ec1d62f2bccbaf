package mem

import (
	"syscall"
	"unsafe"
)

func available() int64 {
	var status struct { // MEMORYSTATUSEX
		length, load uint32
		total        uint64
		_            [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	memoryStatus := syscall.NewLazyDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	_, _, _ = memoryStatus.Call(uintptr(unsafe.Pointer(&status))) // total stays zero if it fails
	return int64(status.total)
}
