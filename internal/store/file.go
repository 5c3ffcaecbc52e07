package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// File is one input, pinned to the version that was listed.
type File struct {
	// Path is as the user would name it: a local path or s3://bucket/key.
	Path string
	// Rel is slash-separated and relative to the deepest folder common to all the arguments' bases.
	Rel  string
	Size int64

	version version
	// place is the same for every name of the file: see locate.
	place string
	// query is what found the file, and so what the next run would read.
	query *query
}

// Object is an open input. ReadAt is safe for concurrent use.
type Object interface {
	io.ReaderAt
	io.Closer
}

// version opens exactly the bytes that were listed, or fails.
type version interface {
	open(ctx context.Context, f File) (Object, error)
}

// Open is cheap, makes no request to S3, and may be called from many goroutines.
// Reads fail once ctx is cancelled or the file has changed.
func (f File) Open(ctx context.Context) (Object, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if f.version == nil {
		return nil, system(f.Path, "cannot open a file that was not listed")
	}
	return f.version.open(ctx, f)
}

func changed(path string) error {
	return system(path, "the file changed while it was being read; run again once its writer has finished")
}

type localVersion struct{ info fs.FileInfo }

func (v localVersion) open(ctx context.Context, f File) (Object, error) {
	// O_NONBLOCK: a FIFO put in the file's place must not block the open.
	file, err := os.OpenFile(f.Path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, ioError(f.Path, "open", err)
	}
	object := &localObject{ctx: ctx, file: file, path: f.Path, listed: v.info}
	if err := object.check(); err != nil {
		_ = file.Close()
		return nil, err
	}
	return object, nil
}

type localObject struct {
	ctx    context.Context
	file   *os.File
	path   string
	listed fs.FileInfo
}

func (o *localObject) check() error {
	now, err := o.file.Stat()
	if err != nil {
		return ioError(o.path, "read", err)
	}
	if !os.SameFile(now, o.listed) || now.Size() != o.listed.Size() || !now.ModTime().Equal(o.listed.ModTime()) {
		return changed(o.path)
	}
	return nil
}

func (o *localObject) ReadAt(p []byte, off int64) (int, error) {
	if err := o.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := o.file.ReadAt(p, off)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, ioError(o.path, "read", err)
	}
	// A writer stamps the file before it changes the bytes, so a check after the read vouches for them.
	if err := o.check(); err != nil {
		return 0, err
	}
	return n, err
}

func (o *localObject) Close() error { return ioError(o.path, "close", o.file.Close()) }
