package store

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"chainbatch/internal/fail"
)

const (
	partBuffers = 4
	mostParts   = 10000
	// runKey is the object metadata that tells which run wrote it.
	runKey = "chainbatch-run"
)

// partSize doubles every 2,000 parts, so that S3's 10,000 parts hold 484 GiB.
func partSize(sent int) int { return 8 << 20 << (sent / 2000) }

// upload is one file as a multipart upload, which no reader sees until it is completed.
type upload struct {
	out   *s3Output
	key   string
	id    *string // nil once completed
	buf   []byte
	parts []*types.CompletedPart // each is its sender's until out.senders has been waited for
}

func (o *s3Output) start(key string) (*upload, error) {
	// If cancelled in flight, the request could start an upload whose id never reaches us.
	ctx, cancel := linger(o.ctx, abortGrace)
	defer cancel()
	reply, err := o.bucket.client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{
		Bucket: &o.bucket.name, Key: &key, Metadata: map[string]string{runKey: o.run},
	})
	if err != nil {
		return nil, s3Error(o.ctx, o.bucket.url(key), "write", err)
	}
	u := &upload{out: o, key: key, id: reply.UploadId}
	o.uploads = append(o.uploads, u)
	return u, nil
}

func (u *upload) url() string { return u.out.bucket.url(u.key) }

func (u *upload) space() ([]byte, error) {
	if u.buf == nil {
		if len(u.parts) == mostParts {
			return nil, fail.Unsupportedf(u.url(), "the output is past the limit of 484 GiB for one object; write a folder")
		}
		// Every sender gives its buffer back, even when cancelled.
		if u.buf = <-u.out.free; cap(u.buf) != partSize(len(u.parts)) {
			u.buf = make([]byte, 0, partSize(len(u.parts)))
		}
	}
	return u.buf[len(u.buf):cap(u.buf)], context.Cause(u.out.sending)
}

func (u *upload) advance(n int) error {
	if u.buf = u.buf[:len(u.buf)+n]; len(u.buf) == cap(u.buf) {
		u.send()
	}
	return nil
}

func (u *upload) send() {
	o, data := u.out, u.buf
	part := &types.CompletedPart{PartNumber: aws.Int32(int32(len(u.parts) + 1))}
	u.buf, u.parts = nil, append(u.parts, part)
	o.senders.Go(func() {
		defer func() { o.free <- data[:0] }()
		reply, err := o.bucket.client.UploadPart(o.sending, &s3.UploadPartInput{
			Bucket: &o.bucket.name, Key: &u.key, UploadId: u.id, PartNumber: part.PartNumber,
			Body: bytes.NewReader(data), ContentMD5: contentMD5(data),
		})
		if err != nil {
			o.stop(s3Error(o.ctx, u.url(), "write", err))
			return
		}
		part.ETag = reply.ETag
	})
}

// finish does not wait for the parts, so that they travel while the next file is made.
func (u *upload) finish() error {
	if len(u.buf) > 0 {
		u.send()
	}
	u.discard()
	return context.Cause(u.out.sending)
}

func (u *upload) discard() {
	if u.buf != nil {
		u.out.free <- u.buf[:0]
		u.buf = nil
	}
}

// complete makes the object visible.
func (u *upload) complete(ctx context.Context) error {
	o := u.out
	if len(u.parts) == 0 {
		// Not every server takes an empty part. The unused upload is aborted with the output's release.
		return s3Error(ctx, u.url(), "write", o.put(ctx, u.key, nil))
	}
	parts := make([]types.CompletedPart, len(u.parts))
	for i, part := range u.parts {
		parts[i] = *part
	}
	_, err := o.bucket.client.CompleteMultipartUpload(ctx, &s3.CompleteMultipartUploadInput{
		Bucket: &o.bucket.name, Key: &u.key, UploadId: u.id,
		MultipartUpload: &types.CompletedMultipartUpload{Parts: parts},
	})
	if err != nil {
		// If only the reply was lost, the object is there and the retry found no upload to complete.
		if ours, _ := o.wrote(ctx, u.key); !ours {
			return s3Error(ctx, u.url(), "write", err)
		}
	}
	u.id = nil
	return nil
}

func (u *upload) abort(ctx context.Context) {
	if b := u.out.bucket; u.id != nil {
		// An upload that cannot be aborted is still invisible, and a lifecycle rule can expire it.
		_, _ = b.client.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &b.name, Key: &u.key, UploadId: u.id})
	}
}

func contentMD5(data []byte) *string {
	sum := md5.Sum(data)
	return aws.String(base64.StdEncoding.EncodeToString(sum[:]))
}
