package store

import (
	"bytes"
	"io"
)

// writer is the open file of an output.
type writer struct {
	out   *output
	sink  sink
	entry entry
}

func (w *writer) Write(p []byte) (int, error) {
	n, err := w.pour(func(space []byte) (int, error) {
		n := copy(space, p)
		if p = p[n:]; len(p) == 0 {
			return n, io.EOF
		}
		return n, nil
	})
	return int(n), err
}

// ReadFrom reads straight into the buffers that go to the disk or the network.
func (w *writer) ReadFrom(r io.Reader) (int64, error) { return w.pour(r.Read) }

func (w *writer) pour(read func([]byte) (int, error)) (total int64, err error) {
	o := w.out
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.open != w && o.err == nil {
		return 0, system(o.target, "cannot write: the file is closed")
	}
	for o.record(o.ctx.Err()) == nil {
		space, err := w.sink.space()
		if err != nil {
			return total, o.record(err)
		}
		n, err := read(space)
		total += int64(n)
		w.entry.Size += int64(n)
		//nolint:errorlint // An error that only wraps io.EOF is a failure, not the end.
		if o.record(w.sink.advance(n)) != nil || err == io.EOF {
			break
		}
		_ = o.record(ioError(o.target, "copy the input", err))
	}
	return total, o.err
}

func (w *writer) Close() error {
	o := w.out
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.open != w {
		return o.err
	}
	o.open = nil
	if o.record(o.ctx.Err()) != nil {
		w.sink.discard()
		return o.err
	}
	o.files = append(o.files, w.entry)
	return o.record(w.sink.finish())
}

// writeAll makes data the whole content of a sink.
func writeAll(to sink, data []byte) error {
	for r := bytes.NewReader(data); r.Len() > 0; {
		space, err := to.space()
		if err == nil {
			n, _ := r.Read(space)
			err = to.advance(n)
		}
		if err != nil {
			to.discard()
			return err
		}
	}
	return to.finish()
}
