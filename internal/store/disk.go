package store

import (
	"errors"
	"os"
	"sync/atomic"
	"syscall"
	"unsafe"
)

const (
	bufferSize  = 4 << 20
	bufferCount = 4
	// alignment suits direct I/O on devices with sectors of up to 4 KiB.
	alignment = 4096
)

// bufferPool holds an output's aligned buffers, each allocated when first needed.
type bufferPool struct {
	free      chan []byte
	allocated int
}

func newBufferPool() *bufferPool { return &bufferPool{free: make(chan []byte, bufferCount)} }

// get returns an empty buffer, and waits for the disk only when all are in use.
func (p *bufferPool) get() []byte {
	if len(p.free) > 0 || p.allocated == bufferCount {
		return <-p.free
	}
	p.allocated++
	raw := make([]byte, bufferSize)
	skip := int(-uintptr(unsafe.Pointer(&raw[0])) % alignment)
	size := (bufferSize - skip) / alignment * alignment
	return raw[skip : skip : skip+size]
}

func (p *bufferPool) put(buf []byte) { p.free <- buf[:0] }

// diskFile writes full buffers from a goroutine, past the page cache where it can: the closing fsync
// then has next to nothing left to do. A file that fits one buffer is one ordinary write.
type diskFile struct {
	file *os.File
	name string
	hook hook
	pool *bufferPool
	buf  []byte

	full chan []byte // nil unless the goroutine runs
	done chan struct{}
	err  atomic.Pointer[error]

	// While the goroutine runs, these are its own.
	offset int64
	direct bool
}

func (d *diskFile) space() ([]byte, error) {
	if d.buf == nil {
		d.buf = d.pool.get()
	}
	return d.buf[len(d.buf):cap(d.buf)], d.failure()
}

func (d *diskFile) advance(n int) error {
	if d.buf = d.buf[:len(d.buf)+n]; len(d.buf) < cap(d.buf) {
		return nil
	}
	if d.full == nil {
		d.full, d.done = make(chan []byte, bufferCount), make(chan struct{})
		go d.drain()
	}
	d.full <- d.buf
	d.buf = nil
	return nil
}

func (d *diskFile) drain() {
	defer close(d.done)
	d.direct = setDirect(d.file, true) == nil
	for buf := range d.full {
		d.write(buf)
		d.pool.put(buf)
	}
}

// write appends buf, unless an earlier write has failed.
func (d *diskFile) write(buf []byte) {
	if len(buf) == 0 || d.failure() != nil {
		return
	}
	attempt := func() error {
		_, err := d.file.WriteAt(buf, d.offset)
		return err
	}
	err := d.hook.do("write", d.name, attempt)
	// Some file systems accept the flag and then refuse the write.
	if d.direct && errors.Is(err, syscall.EINVAL) {
		if err = d.leaveDirect(); err == nil {
			err = d.hook.do("write", d.name, attempt)
		}
	}
	d.offset += int64(len(buf))
	d.fail("write", err)
}

func (d *diskFile) leaveDirect() error {
	if !d.direct {
		return nil
	}
	d.direct = false
	return setDirect(d.file, false)
}

func (d *diskFile) fail(action string, err error) {
	if err != nil {
		err := ioError(d.name, action, err)
		d.err.CompareAndSwap(nil, &err)
	}
}

func (d *diskFile) failure() error {
	if err := d.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (d *diskFile) wait() {
	if d.full != nil {
		close(d.full)
		<-d.done
		d.full = nil
	}
}

func (d *diskFile) finish() error {
	defer d.discard()
	d.wait()
	// The tail is not aligned.
	d.fail("write", d.leaveDirect())
	d.write(d.buf)
	if d.failure() == nil {
		d.fail("sync", d.hook.do("sync", d.name, d.file.Sync))
	}
	if d.failure() == nil {
		d.fail("close", d.hook.do("close", d.name, d.file.Close))
	}
	return d.failure()
}

func (d *diskFile) discard() {
	// The error makes the goroutine pass over what is still queued.
	d.fail("write", os.ErrClosed)
	d.wait()
	if d.buf != nil {
		d.pool.put(d.buf)
		d.buf = nil
	}
	_ = d.file.Close()
}
