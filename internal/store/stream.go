package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"
)

func isStream(target string) bool {
	if target == "-" || isDescriptor(target) {
		return true
	}
	info, err := os.Stat(target)
	return err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeDevice|fs.ModeSocket) != 0
}

// stream writes to standard output, a FIFO or a device, where nothing can be staged or taken back.
// It holds nothing back either, so that whoever reads the pipe sees each batch as it is written.
type stream struct {
	ctx  context.Context
	name string
	hook hook
	to   io.Writer
	file *os.File // set while to is ours to close
	// buf is private, so a write that was abandoned on a full pipe never holds the caller's memory.
	buf []byte
}

func newStream(ctx context.Context, target string, o OutputOptions, h hook) (destination, error) {
	s := &stream{ctx: ctx, name: target, hook: h, to: o.Stdout, buf: make([]byte, 256<<10)}
	if target == "-" {
		s.name = "standard output"
	}
	switch {
	case o.Folder:
		return nil, usage(s.name, "a folder of files cannot be written to a stream; give --out a folder")
	case target == "-" && s.to == nil:
		s.to = os.Stdout
	case target == "-", target == "/dev/stdout" && s.to != nil:
	default:
		err := h.do("create", target, func() (err error) {
			s.file, err = openStream(ctx, target)
			return err
		})
		if err != nil {
			return nil, ioError(target, "open for writing", err)
		}
		s.to = s.file
	}
	if file, ok := s.to.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			if err := checkSameFile(s.name, info, o.Inputs); err != nil {
				s.release()
				return nil, err
			}
		}
	}
	return s, nil
}

// openStream waits for a FIFO's reader as the shell does, but by polling, so that ctx can end the wait.
func openStream(ctx context.Context, target string) (*os.File, error) {
	info, err := os.Stat(target)
	if err != nil {
		return nil, err
	}
	if info.Mode().IsRegular() {
		return os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
	}
	if info.Mode()&fs.ModeNamedPipe == 0 {
		return os.OpenFile(target, os.O_WRONLY, 0)
	}
	for {
		file, err := openFIFO(target)
		if !errors.Is(err, syscall.ENXIO) || isDescriptor(target) {
			return file, err
		}
		if err := sleep(ctx, 10*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *stream) create(string) (sink, error) { return s, nil }

func (s *stream) space() ([]byte, error) { return s.buf, nil }

func (s *stream) advance(n int) error {
	if n == 0 {
		return nil
	}
	err := s.hook.do("write", s.name, func() error {
		return await(s.ctx, func() error {
			written, err := s.to.Write(s.buf[:n])
			if err == nil && written < n {
				return io.ErrShortWrite
			}
			return err
		})
	})
	if errors.Is(err, syscall.EPIPE) {
		return system(s.name, "cannot write: %w; the program reading the pipe has stopped", syscall.EPIPE)
	}
	return ioError(s.name, "write", err)
}

func (s *stream) finish() error {
	if s.file == nil {
		return nil
	}
	return ioError(s.name, "close", s.hook.do("close", s.name, s.file.Close))
}

func (s *stream) discard() {}

func (s *stream) commit([]entry) error { return nil }

func (s *stream) release() {
	if s.file != nil {
		_ = s.file.Close()
	}
}
