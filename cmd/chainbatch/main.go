// Chainbatch cuts the trees in a table into chains that fit a capacity, at the least total cost.
//
//	chainbatch --in forests.parquet --out plans.parquet
//	chainbatch verify --in plans.parquet
//
// Run it with --help for its flags.
package main

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"chainbatch/internal/fail"
	"chainbatch/internal/pipeline"
)

// The exit codes, besides those of the classes in package fail.
const (
	exitSkipped = 4
	exitSignal  = 128 // plus the signal's number
)

// interruption is the cause of a context that a signal ended.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal (" + i.signal.String() + ")" }

func main() {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	signal.Ignore(syscall.SIGPIPE) // so that a closed pipe is an error like any other
	go func() {
		first, _ := (<-signals).(syscall.Signal)
		cancel(interruption{first})
		// Tools such as timeout signal twice at once. A later signal is someone who will not wait.
		for since := time.Now(); ; {
			if <-signals; time.Since(since) > time.Second {
				os.Exit(exitSignal + int(first))
			}
		}
	}()
	tune := func(o *pipeline.Options) { tuneRuntime(o.Workers, o.Memory) }
	os.Exit(run(ctx, os.Args[1:], process{os.Stdin, os.Stdout, os.Stderr, tune}))
}

// process is what a run has of the process round it.
type process struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	prepare        func(*pipeline.Options) // called just before the work
}

func run(ctx context.Context, args []string, p process) int {
	started := time.Now()
	c, err := parse(args)
	if err == nil && c.text != "" {
		if _, err = io.WriteString(p.stdout, c.text); err == nil {
			return 0
		}
		err = fail.IO("standard output", "write", err)
	}
	console := newConsole(p.stderr, c.quiet)
	report, reportErr := openReport(ctx, c, p.stdout)
	defer report.close()

	result := &pipeline.Result{Settings: c.Settings}
	if err == nil {
		err = reportErr
	}
	if err == nil {
		result, err = c.execute(ctx, p, console)
	}
	if err != nil && errors.Is(err, ctx.Err()) {
		err = context.Cause(ctx)
	}
	o := outcome{command: c, result: result, err: err, warnings: console.warnings, seconds: time.Since(started).Seconds()}
	console.conclude(&o)
	if err := report.write(&o); err != nil {
		console.say("%v", err)
		if !o.failed() {
			return int(fail.System)
		}
	}
	return o.exitCode()
}

func (c *command) execute(ctx context.Context, p process, console *console) (*pipeline.Result, error) {
	if err := c.connect(p.stdin, p.stdout); err != nil {
		return &pipeline.Result{Settings: c.Settings}, err
	}
	p.prepare(&c.Options)
	c.Warn, c.Progress = console.warn, new(pipeline.Progress)
	defer console.watch(c.Progress)()
	if c.verify {
		return pipeline.Verify(ctx, c.Options)
	}
	return pipeline.Plan(ctx, c.Options)
}

// outcome is how a run ended.
type outcome struct {
	*command
	result   *pipeline.Result
	err      error
	warnings []string
	seconds  float64
}

func (o *outcome) exitCode() int {
	if stop, ok := errors.AsType[interruption](o.err); ok {
		return exitSignal + int(stop.signal)
	}
	switch {
	case errors.Is(o.err, pipeline.ErrInvalid):
		return int(fail.Data)
	case o.err != nil:
		return int(fail.As(o.err).Class)
	case o.verify && len(o.result.Errors) > 0:
		return int(fail.Data)
	case !o.verify && o.result.SkippedTrees > 0:
		return exitSkipped
	}
	return 0
}

func (o *outcome) failed() bool { return o.exitCode() != 0 && o.exitCode() != exitSkipped }

// stopper returns the error that ended the run, unless that is among the result's own.
func (o *outcome) stopper() *fail.Error {
	if o.err == nil || errors.Is(o.err, pipeline.ErrInvalid) {
		return nil
	}
	if stop, ok := errors.AsType[interruption](o.err); ok {
		name := o.Out
		if name == "" || name == "-" {
			name = o.In[0]
		}
		return fail.New(fail.System, "interrupted", name, "%w", stop)
	}
	return fail.As(o.err)
}
