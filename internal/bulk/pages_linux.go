package bulk

import (
	"syscall"
	"unsafe"
)

// advise applies to the whole pages within b. It is only advice, so its failure is no error.
func advise(b []byte, advice int) {
	page := syscall.Getpagesize()
	b = b[int(-uintptr(unsafe.Pointer(&b[0])))&(page-1):]
	_ = syscall.Madvise(b[:len(b)&^(page-1)], advice)
}

func preferHugePages(b []byte) { advise(b, syscall.MADV_HUGEPAGE) }
func dropPages(b []byte)       { advise(b, syscall.MADV_DONTNEED) }
