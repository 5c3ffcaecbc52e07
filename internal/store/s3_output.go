package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"golang.org/x/sync/errgroup"
)

const (
	parallelRequests = 16
	// After a cancellation, abortGrace is the time left to tidy up, and commitGrace the time left to
	// finish a commit that has begun and can no longer be taken back.
	abortGrace  = 5 * time.Second
	commitGrace = 20 * time.Second
)

// s3Output stages each file as an upload that is not completed until the commit.
type s3Output struct {
	ctx    context.Context
	target string
	bucket *bucket
	key    string // for a folder, empty or ending in a slash
	folder bool
	run    string

	// uploads[0] is the single file, or a folder's _SUCCESS. Starting it proves that we may write.
	uploads []*upload
	free    chan []byte
	senders sync.WaitGroup
	sending context.Context // its cause is the first failure to send
	stop    context.CancelCauseFunc
}

func (s *Store) newS3Output(ctx context.Context, target string, opts OutputOptions) (destination, error) {
	b, key, err := s.s3.open(ctx, target)
	if err != nil {
		return nil, err
	}
	o := &s3Output{ctx: ctx, target: target, bucket: b, key: key, folder: opts.Folder, run: rand.Text()}
	if o.folder {
		o.key = asPrefix(key)
		key = o.key + successName
	}
	if err := checkOverlap(target, b.url(o.key), opts); err != nil {
		return nil, err
	}
	if o.folder {
		if _, err := o.survey(ctx); err != nil {
			return nil, err
		}
	}
	if _, err := o.start(key); err != nil {
		return nil, err
	}
	o.sending, o.stop = context.WithCancelCause(ctx)
	o.free = make(chan []byte, partBuffers)
	for range partBuffers {
		o.free <- nil
	}
	return o, nil
}

func (o *s3Output) create(rel string) (sink, error) {
	if !o.folder {
		return o.uploads[0], nil
	}
	if rel == journalName {
		return nil, usage(o.target, "the output cannot hold a file named %q", rel)
	}
	return o.start(o.key + rel)
}

func (o *s3Output) commit(files []entry) error {
	if o.folder {
		if err := writeAll(o.uploads[0], encodeManifest(files, "")); err != nil {
			return err
		}
	}
	o.senders.Wait()
	if err := context.Cause(o.sending); err != nil {
		return err
	}
	ctx, cancel := linger(o.ctx, commitGrace)
	defer cancel()
	if o.folder {
		return o.commitPrefix(ctx, files)
	}
	return o.uploads[0].complete(ctx)
}

func (o *s3Output) release() {
	o.stop(nil)
	o.senders.Wait()
	// A server that is down must not cost a round of retries for each of many files.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(o.ctx), abortGrace+time.Duration(len(o.uploads))*10*time.Millisecond)
	defer cancel()
	_ = each(ctx, o.uploads, func(ctx context.Context, u *upload) error {
		u.abort(ctx)
		return nil
	})
}

func (o *s3Output) put(ctx context.Context, key string, data []byte) error {
	_, err := o.bucket.client.PutObject(ctx, &s3.PutObjectInput{
		Bucket: &o.bucket.name, Key: &key, Metadata: map[string]string{runKey: o.run},
		Body: bytes.NewReader(data), ContentMD5: contentMD5(data),
	})
	return err
}

// wrote reports whether the object at key is this run's.
func (o *s3Output) wrote(ctx context.Context, key string) (bool, error) {
	head, err := o.bucket.head(ctx, key)
	return err == nil && head.Metadata[runKey] == o.run, err
}

// each makes a request for every item, several at a time, until one fails.
func each[T any](ctx context.Context, items []T, request func(context.Context, T) error) error {
	var group errgroup.Group
	group.SetLimit(parallelRequests)
	// Requests in flight are left to end, since one that is cancelled may still take effect later.
	starting, stop := context.WithCancel(ctx)
	defer stop()
	for _, item := range items {
		group.Go(func() error {
			if starting.Err() != nil {
				return ctx.Err()
			}
			err := request(ctx, item)
			if err != nil {
				stop()
			}
			return err
		})
	}
	return group.Wait()
}

// linger returns a context that ends some time after parent does.
func linger(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() {
		_ = sleep(ctx, grace)
		cancel()
	})
	return ctx, func() {
		stop()
		cancel()
	}
}
