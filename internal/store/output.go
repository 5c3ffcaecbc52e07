package store

import (
	"cmp"
	"context"
	"io"
	"path"
	"path/filepath"
	"sync"
)

// OutputOptions describes an output.
type OutputOptions struct {
	// Folder asks for a folder or prefix of files, completed by _SUCCESS.
	Folder bool
	// Inputs are the files that the output must neither replace nor land among.
	Inputs []File
	// Stdout receives the target "-".
	Stdout io.Writer
}

// Output is a file or a folder that nobody sees until Commit. Only a stream is seen as it is written.
type Output interface {
	// Create starts the file rel, which is "" unless the output is a folder. The writer is also an
	// io.ReaderFrom, and must be closed before the next Create or Commit.
	Create(rel string) (io.WriteCloser, error)
	// Commit publishes everything, or nothing. It fails if any earlier call did.
	Commit() error
	// Abort removes whatever was not published. It may be called at any time, and more than once.
	Abort()
}

// destination is one kind of Output. Its methods are called in a valid order, and one at a time.
type destination interface {
	create(rel string) (sink, error)
	commit(files []entry) error
	// release frees everything but a published output. It is called once, and last.
	release()
}

// sink is one file on its way out. It ends with exactly one call of finish or discard.
type sink interface {
	// space returns a buffer that is not empty, for the next bytes.
	space() ([]byte, error)
	// advance accepts the first n bytes of that buffer.
	advance(n int) error
	finish() error
	discard()
}

// Output checks that target can be written and harms nothing, and prepares to write it.
// Cancelling ctx fails the output's later calls, but Abort is still needed.
func (s *Store) Output(ctx context.Context, target string, o OutputOptions) (Output, error) {
	if err := cmp.Or(ctx.Err(), checkScheme(target)); err != nil {
		return nil, err
	}
	var dest destination
	var err error
	switch {
	case target == "":
		err = usage("", "the output has no name: give a file, a folder or -")
	case !o.Folder && s.IsFolder(target):
		err = usage(target, "this is a folder, but the output is one file; give the file's name")
	case isS3(target):
		dest, err = s.newS3Output(ctx, target, o)
	case isStream(target):
		dest, err = newStream(ctx, target, o, s.opts.Hook)
	default:
		dest, err = newLocalOutput(ctx, target, o, s.opts.Hook)
	}
	if err != nil {
		return nil, err
	}
	return &output{ctx: ctx, target: target, folder: o.Folder, dest: dest, names: map[string]bool{}}, nil
}

// output holds every destination to the same rules: the first error is final, and nothing
// incomplete is committed.
type output struct {
	ctx    context.Context
	target string
	folder bool

	mu    sync.Mutex
	dest  destination // nil once released
	open  *writer
	files []entry
	names map[string]bool
	err   error
}

// record keeps and returns the first error. Once ctx is cancelled, that is the cause of any other.
func (o *output) record(err error) error {
	if o.err == nil && err != nil {
		o.err = cmp.Or(o.ctx.Err(), err)
	}
	return o.err
}

// idle returns an error unless the output is sound and between files.
func (o *output) idle() error {
	switch {
	case o.record(o.ctx.Err()) != nil:
		return o.err
	case o.dest == nil:
		return system(o.target, "the output is already finished")
	case o.open != nil:
		return o.record(system(o.target, "a file of the output is still open"))
	}
	return nil
}

func (o *output) Create(rel string) (io.WriteCloser, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := o.idle(); err != nil {
		return nil, err
	}
	if rel != "" {
		rel = path.Clean(rel)
	}
	switch {
	case o.folder && (!filepath.IsLocal(rel) || rel == "." || rel == successName), !o.folder && rel != "":
		return nil, o.record(usage(o.target, "the output cannot hold a file named %q", rel))
	case o.names[rel]:
		return nil, o.record(usage(o.target, "two inputs would both be written to %q; rename one", rel))
	}
	to, err := o.dest.create(rel)
	if err != nil {
		return nil, o.record(err)
	}
	o.names[rel] = true
	o.open = &writer{out: o, sink: to, entry: entry{Name: rel}}
	return o.open, nil
}

func (o *output) Commit() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	defer o.release()
	if err := o.idle(); err != nil {
		return err
	}
	if !o.folder && len(o.files) == 0 {
		return o.record(system(o.target, "nothing was written"))
	}
	return o.record(o.dest.commit(o.files))
}

func (o *output) Abort() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.release()
}

func (o *output) release() {
	if o.open != nil {
		o.open.sink.discard()
		o.open = nil
		_ = o.record(system(o.target, "the output was abandoned"))
	}
	if o.dest != nil {
		o.dest.release()
		o.dest = nil
	}
}
