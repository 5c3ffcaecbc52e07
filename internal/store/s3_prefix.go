package store

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// journalName vouches for the earlier files and the new ones while there is no _SUCCESS to do so,
// which lets the next run take over from one that died in mid-commit.
const journalName = "_COMMITTING"

func isManifest(name string) bool { return name == successName || name == journalName }

// survey returns what the prefix holds, provided that chainbatch wrote all of it.
func (o *s3Output) survey(ctx context.Context) ([]entry, error) {
	objects, err := o.bucket.list(ctx, o.key)
	if err != nil {
		return nil, s3Error(ctx, o.target, "list", err)
	}
	owned := ledger{}
	entries := make([]entry, len(objects))
	for i, object := range objects {
		e := entry{strings.TrimPrefix(object.key, o.key), object.size}
		entries[i] = e
		if isManifest(e.Name) && e.Size <= maxManifest {
			data := make([]byte, e.Size)
			if err := object.fetch(ctx, data, 0); err != nil {
				return nil, err
			}
			owned[e] = owned.add(data)
		}
	}
	for _, e := range entries {
		if !owned.holds(e.Name, e.Size) {
			return nil, foreign(o.target, e.Name)
		}
	}
	return entries, nil
}

// commitPrefix replaces the prefix's files. S3 cannot do that in one step, so the order ensures that
// _SUCCESS stands only over a whole output, and that earlier and new files never stand together.
func (o *s3Output) commitPrefix(ctx context.Context, files []entry) error {
	earlier, err := o.survey(o.ctx)
	if err != nil {
		return err
	}
	earlier = slices.DeleteFunc(earlier, func(e entry) bool { return isManifest(e.Name) })
	if err := o.ctx.Err(); err != nil {
		return err
	}
	if err := o.put(ctx, o.key+journalName, encodeManifest(slices.Concat(earlier, files), o.run)); err != nil {
		return s3Error(ctx, o.target, "write", err)
	}
	if err := o.remove(ctx, entry{Name: successName}); err != nil {
		return err
	}
	if err := each(ctx, earlier, o.remove); err != nil {
		return err
	}
	if err := o.install(ctx, files); err != nil {
		o.withdraw(files)
		return err
	}
	// A journal that stays behind is hidden, and only vouches for files that chainbatch wrote.
	if ours, _ := o.wrote(ctx, o.key+journalName); ours {
		_ = o.remove(ctx, entry{Name: journalName})
	}
	return nil
}

func (o *s3Output) install(ctx context.Context, files []entry) error {
	err := each(ctx, o.uploads[1:], func(ctx context.Context, u *upload) error { return u.complete(ctx) })
	if err != nil {
		return err
	}
	// S3 has no locks, so a rival commit can only be noticed: by a file that is not this run's.
	rival := system(o.target, "another run is writing to this prefix; run again once it has finished")
	err = each(ctx, files, func(ctx context.Context, e entry) error {
		ours, err := o.wrote(ctx, o.key+e.Name)
		if !ours && (err == nil || status(err) == http.StatusNotFound) {
			return rival
		}
		return s3Error(ctx, o.target, "check the output", err)
	})
	if err != nil {
		return err
	}
	objects, err := o.bucket.list(ctx, o.key)
	if err != nil {
		return s3Error(ctx, o.target, "list", err)
	}
	objects = slices.DeleteFunc(objects, func(v s3Version) bool { return isManifest(strings.TrimPrefix(v.key, o.key)) })
	if len(objects) > len(files) {
		return rival
	}
	return o.uploads[0].complete(ctx)
}

// withdraw takes back what a failed commit has published, as far as the server allows.
func (o *s3Output) withdraw(files []entry) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(o.ctx), commitGrace)
	defer cancel()
	// Whoever wrote it, _SUCCESS must not outlast any of the files beneath it.
	unseal := sync.OnceValue(func() error { return o.remove(ctx, entry{Name: successName}) })
	_ = each(ctx, files, func(ctx context.Context, e entry) error {
		if ours, _ := o.wrote(ctx, o.key+e.Name); !ours {
			return nil
		}
		if err := unseal(); err != nil {
			return err
		}
		return o.remove(ctx, e)
	})
}

func (o *s3Output) remove(ctx context.Context, e entry) error {
	key := o.key + e.Name
	_, err := o.bucket.client.DeleteObject(ctx, &s3.DeleteObjectInput{Bucket: &o.bucket.name, Key: &key})
	if status(err) == http.StatusNotFound {
		return nil
	}
	return s3Error(ctx, o.bucket.url(key), "remove", err)
}
