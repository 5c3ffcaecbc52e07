package store

import (
	"context"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
)

// s3Version is an object as it was listed.
type s3Version struct {
	bucket    *bucket
	key, etag string
	size      int64
}

func (v s3Version) url() string { return v.bucket.url(v.key) }

func (v s3Version) file(rel string) File {
	return File{Path: v.url(), Rel: rel, Size: v.size, place: v.url(), version: v}
}

func (v s3Version) open(ctx context.Context, _ File) (Object, error) {
	return &s3Object{ctx: ctx, s3Version: v}, nil
}

// fetch fills p from off. The SDK retries a request; a body that breaks off is resumed here.
func (v s3Version) fetch(ctx context.Context, p []byte, off int64) error {
	for failures := 0; len(p) > 0; {
		body, err := v.request(ctx, off, int64(len(p)))
		if err != nil {
			return err
		}
		n, err := io.ReadFull(body, p)
		_ = body.Close()
		if err == nil {
			break
		}
		if p, off = p[n:], off+int64(n); n >= 1<<20 {
			failures = 0 // a long read may lose many connections and still be getting on
		}
		if failures++; failures >= v.bucket.service.attempts {
			return s3Error(ctx, v.url(), "read", err)
		}
		pause, _ := v.bucket.service.BackoffDelay(failures, err)
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
	return nil
}

func (v s3Version) request(ctx context.Context, off, length int64) (io.ReadCloser, error) {
	pin := func(as func(any) bool) error {
		var in *s3.GetObjectInput
		if as(&in) {
			if in.Key = &v.key; v.etag != "" {
				in.IfMatch = &v.etag
			}
		}
		return nil
	}
	body, err := v.bucket.blobs.NewRangeReader(ctx, v.key, off, length, &blob.ReaderOptions{BeforeRead: pin})
	if code := status(err); code == http.StatusPreconditionFailed || code == http.StatusRequestedRangeNotSatisfiable {
		return nil, changed(v.url())
	} else if err != nil {
		return nil, s3Error(ctx, v.url(), "read", err)
	}
	// Not every server honours If-Match, or even Range.
	var reply s3.GetObjectOutput
	body.As(&reply)
	etag := strings.Trim(aws.ToString(reply.ETag), `"`)
	switch {
	case body.Size() != v.size, etag != "" && v.etag != "" && etag != strings.Trim(v.etag, `"`):
		err = changed(v.url())
	case off > 0 && reply.ContentRange == nil:
		err = system(v.url(), "cannot read: the server does not support ranged reads")
	default:
		return body, nil
	}
	_ = body.Close()
	return nil, err
}

// mostAhead bounds what one open object holds in memory.
const mostAhead = 4 << 20

// s3Object makes a request for each read, except that a run of small reads, each starting where the
// last ended, is served from a window that grows with the run.
type s3Object struct {
	s3Version
	ctx context.Context

	mu         sync.Mutex
	start, end int64  // of the current run
	window     []byte // never written once it is stored here
	windowOff  int64
}

func (o *s3Object) ReadAt(p []byte, off int64) (int, error) {
	if err := o.ctx.Err(); err != nil {
		return 0, err
	}
	if off < 0 {
		return 0, system(o.url(), "cannot read: negative offset")
	}
	n := int(min(int64(len(p)), max(o.size-off, 0)))
	if err := o.fill(p[:n], off); err != nil {
		return 0, err
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (o *s3Object) fill(p []byte, off int64) error {
	o.mu.Lock()
	if off != o.end {
		o.start = off
	}
	o.end = off + int64(len(p))
	ahead := min(4*(off-o.start), mostAhead)
	if skip := off - o.windowOff; skip >= 0 && skip < int64(len(o.window)) {
		n := copy(p, o.window[skip:])
		p, off = p[n:], off+int64(n)
	}
	o.mu.Unlock()

	if ahead = min(ahead, o.size-off); len(p) == 0 || ahead <= int64(len(p)) {
		return o.fetch(o.ctx, p, off)
	}
	window := make([]byte, ahead)
	if err := o.fetch(o.ctx, window, off); err != nil {
		return err
	}
	copy(p, window)
	o.mu.Lock()
	defer o.mu.Unlock()
	o.window, o.windowOff = window, off
	return nil
}

func (o *s3Object) Close() error { return nil }
