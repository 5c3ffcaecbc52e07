package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"
)

// defaultAttempts rides out some ten seconds of trouble. AWS_MAX_ATTEMPTS overrides it.
const defaultAttempts = 8

// s3Service connects to S3 when a bucket is first needed.
type s3Service struct {
	stall time.Duration // how long a connection may move no bytes
	pause time.Duration // before the first retry

	mu        sync.Mutex
	client    *s3.Client
	transport *http.Transport
	attempts  int
	buckets   map[string]*bucket
}

// bucket lists and reads through gocloud. Uploads use the client beneath it, since gocloud cannot hold
// a finished upload back until the commit, nor abort one once its context is cancelled.
type bucket struct {
	service *s3Service
	name    string
	blobs   *blob.Bucket
	client  *s3.Client
}

func (b *bucket) url(key string) string { return s3Scheme + b.name + "/" + key }

// open returns the bucket and key of a URL. The key is taken literally, as the AWS CLI takes it.
func (s *s3Service) open(ctx context.Context, url string) (*bucket, string, error) {
	name, key, _ := strings.Cut(strings.TrimPrefix(url, s3Scheme), "/")
	if name == "" || isGlob(name) {
		return nil, "", usage(url, "name one bucket, as in s3://bucket/key")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.client == nil {
		if err := s.connect(ctx); err != nil {
			return nil, "", cmp.Or(ctx.Err(), usage(url, "cannot load the AWS settings: %w", err))
		}
	}
	if s.buckets[name] == nil {
		blobs, err := s3blob.OpenBucket(ctx, s.client, name, &s3blob.Options{
			RequestChecksumCalculation: aws.RequestChecksumCalculationWhenRequired,
		})
		if err != nil {
			return nil, "", s3Error(ctx, url, "open the bucket", err)
		}
		s.buckets[name] = &bucket{service: s, name: name, blobs: blobs, client: s.client}
	}
	return s.buckets[name], key, nil
}

func (s *s3Service) connect(ctx context.Context) error {
	// This client only fetches credentials, and so keeps no connections.
	base := awshttp.NewBuildableClient().WithTimeout(s.stall).
		WithTransportOptions(func(t *http.Transport) { t.DisableKeepAlives = true })
	cfg, err := config.LoadDefaultConfig(ctx, config.WithHTTPClient(base), config.WithLogger(logging.Nop{}))
	if err != nil {
		return err
	}
	if withCABundle, ok := cfg.HTTPClient.(*awshttp.BuildableClient); ok {
		base = withCABundle
	}
	s.transport = base.GetTransport()
	s.transport.DisableKeepAlives = false
	s.transport.MaxIdleConnsPerHost = parallelRequests
	dialer := &net.Dialer{Timeout: s.stall}
	s.transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dialer.DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return watchedConn{conn, s.stall}, nil
	}
	s.attempts = cmp.Or(max(cfg.RetryMaxAttempts, 0), defaultAttempts)
	s.buckets = map[string]*bucket{}
	s.client = s3.NewFromConfig(cfg, func(o *s3.Options) {
		o.Region = cmp.Or(o.Region, "us-east-1")
		o.UsePathStyle = o.BaseEndpoint != nil
		// Uploads carry Content-MD5, which every S3-compatible server knows; many lack the newer checksums.
		o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
		o.HTTPClient = &http.Client{
			Transport:     s.transport,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		}
		o.Retryer = retry.NewStandard(func(r *retry.StandardOptions) {
			r.MaxAttempts, r.Backoff = s.attempts, s
			// The default quota, meant for servers, would end a long job's retries in a burst of 503s.
			r.RateLimiter = ratelimit.None
			r.Retryables = append(r.Retryables, retry.IsErrorRetryableFunc(cutOff))
		})
	})
	return nil
}

// cutOff has the SDK retry a reply that ended early, such as half a page of a listing.
func cutOff(err error) aws.Ternary {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return aws.TrueTernary
	}
	return aws.UnknownTernary
}

// BackoffDelay implements retry.BackoffDelayer: the pause doubles, with jitter, up to 256 times the first.
func (s *s3Service) BackoffDelay(attempt int, _ error) (time.Duration, error) {
	most := s.pause << min(max(attempt-1, 0), 8)
	return most/2 + rand.N(most/2), nil
}

func (s *s3Service) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, b := range s.buckets {
		_ = b.blobs.Close() // fails only if called twice
	}
	clear(s.buckets)
	if s.transport != nil {
		s.transport.CloseIdleConnections()
	}
}

// watchedConn fails once no bytes have moved either way for a while, however long the transfer.
type watchedConn struct {
	net.Conn
	stall time.Duration
}

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.stall)) // fails only on a closed connection, as the read will
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.stall))
	return c.Conn.Write(p)
}

// status is the HTTP status behind err, or 0.
func status(err error) int {
	if reply, ok := errors.AsType[*awshttp.ResponseError](err); ok {
		return reply.HTTPStatusCode()
	}
	return 0
}

// s3Error keeps the cause of err and drops the SDK's wrapping.
func s3Error(ctx context.Context, url, action string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	text := err.Error()
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		text = strings.TrimSuffix(api.ErrorCode()+": "+strings.TrimSuffix(api.ErrorMessage(), "."), ": ")
	} else if network, ok := errors.AsType[*net.OpError](err); ok {
		text = network.Error()
	}
	if tries, ok := errors.AsType[*retry.MaxAttemptsError](err); ok && tries.Attempt > 1 {
		text += fmt.Sprintf(" (tried %d times)", tries.Attempt)
	}
	switch code := status(err); {
	case strings.Contains(err.Error(), "get credentials"):
		text = "no AWS credentials: " + text + "; set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
	case code == http.StatusUnauthorized, code == http.StatusForbidden:
		text += "; check the AWS credentials and the bucket's policy"
	case code/100 == 3, strings.Contains(text, "AuthorizationHeaderMalformed"):
		text += "; set AWS_REGION to the bucket's region"
	}
	return system(url, "cannot %s: %s", action, text)
}
