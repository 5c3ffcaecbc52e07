package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// Scratch is a temporary file with no name, freed by Close or by the end of the process.
type Scratch interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
}

// Scratch returns an empty temporary file in Options.TempDir.
func (s *Store) Scratch() (Scratch, error) {
	t := &scratch{dir: s.opts.TempDir}
	if t.dir == "" {
		t.dir = os.TempDir()
	}
	var err error
	if t.file, err = openAnonymous(t.dir); err != nil {
		return nil, t.explain("create", err)
	}
	return t, nil
}

type scratch struct {
	file *os.File
	dir  string
}

func (t *scratch) ReadAt(p []byte, off int64) (int, error) {
	n, err := t.file.ReadAt(p, off)
	return n, t.explain("read", err)
}

func (t *scratch) WriteAt(p []byte, off int64) (int, error) {
	n, err := t.file.WriteAt(p, off)
	return n, t.explain("write", err)
}

func (t *scratch) Close() error { return t.explain("close", t.file.Close()) }

func (t *scratch) explain(action string, err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return system(t.dir, "cannot %s a temporary file: %w; point --temp-dir at a writable folder with room", action, err)
}

// Spool copies a pipe to a temporary file that lasts until the Store is closed.
// If ctx is cancelled it returns at once, and a Read that is blocked in r is left to finish alone.
func (s *Store) Spool(ctx context.Context, name string, r io.Reader) (File, error) {
	temp, err := s.Scratch()
	if err != nil {
		return File{}, err
	}
	var size int64
	err = await(ctx, func() (err error) {
		size, err = io.CopyBuffer(io.NewOffsetWriter(temp, 0), struct{ io.Reader }{r}, make([]byte, 1<<20))
		return ioError(name, "read", err)
	})
	if err != nil {
		_ = temp.Close()
		return File{}, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spools = append(s.spools, temp)
	return File{Path: name, Rel: path.Base(filepath.ToSlash(name)), Size: size, version: spool{temp}}, nil
}

// spool is its own Object: every Open shares the one descriptor, which the Store closes.
type spool struct{ io.ReaderAt }

func (s spool) open(context.Context, File) (Object, error) { return s, nil }

func (spool) Close() error { return nil }

// await runs a call that cannot be interrupted, and abandons it if ctx is cancelled first.
func await(ctx context.Context, call func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() { done <- call() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
