package main

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"chainbatch/internal/fail"
	"chainbatch/internal/forest"
	"chainbatch/internal/settings"
	"chainbatch/internal/store"
)

// report is the JSON that --report writes. Its keys are a promise: add to them, and change none.
type report struct {
	Status   string         `json:"status"`
	ExitCode int            `json:"exit_code"`
	Version  string         `json:"version"`
	Command  string         `json:"command"`
	Settings reportSettings `json:"settings"`

	Rows         int64        `json:"rows"`
	Forests      int64        `json:"forests"`
	Trees        int64        `json:"trees"`
	Chains       int64        `json:"chains"`
	TotalCost    *json.Number `json:"total_cost"`
	SkippedTrees int64        `json:"skipped_trees"`
	SkippedRows  int64        `json:"skipped_rows"`

	Errors      []reportError    `json:"errors"`
	ErrorCounts map[string]int64 `json:"error_counts"`
	Warnings    []string         `json:"warnings"`

	TreesBySolver map[string]int64 `json:"trees_by_solver"`
	Verification  *verification    `json:"verification,omitempty"`

	Interleaved     bool    `json:"interleaved"`
	SpilledBytes    int64   `json:"spilled_bytes"`
	Seconds         float64 `json:"seconds"`
	PeakMemoryBytes int64   `json:"peak_memory_bytes"`
}

type reportSettings struct {
	In  []string `json:"in"`
	Out string   `json:"out,omitempty"`
	settings.Settings
	Solver  string `json:"solver"`
	Workers int    `json:"workers"`
	Memory  int64  `json:"memory"`
}

type reportError struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	fail.Place
}

type verification struct {
	Feasible         bool         `json:"feasible"`
	Optimal          bool         `json:"optimal"`
	ExcessCost       *json.Number `json:"excess_cost"`
	TreesProved      int64        `json:"trees_proved"`
	TreesSolvedAgain int64        `json:"trees_solved_again"`
	TreesInfeasible  int64        `json:"trees_infeasible"`
}

// number returns a sum with all its digits, or null if it is beyond a float.
func number(s *forest.Sum) *json.Number {
	if f := s.Float(); math.IsInf(f, 0) || math.IsNaN(f) {
		return nil
	}
	return new(json.Number(s.String()))
}

// unquoted undoes the quoting that text has in a message, since JSON has its own.
func unquoted(shown string) string {
	quoted, err := strconv.QuotedPrefix(shown)
	if err != nil {
		return shown
	}
	text, _ := strconv.Unquote(quoted)
	return text + shown[len(quoted):]
}

func (o *outcome) toReport() report {
	r := o.result
	out := report{
		Status: "ok", ExitCode: o.exitCode(), Version: version, Command: "plan",
		Settings: reportSettings{o.In, o.Out, r.Settings, cmp.Or(o.solver, "auto"), o.Workers, o.Memory},
		Rows:     r.Rows, Forests: r.Forests, Trees: r.Trees, Chains: r.Chains, TotalCost: number(&r.Total),
		SkippedTrees: r.SkippedTrees, SkippedRows: r.SkippedRows,
		Errors: []reportError{}, ErrorCounts: map[string]int64{}, Warnings: o.warnings,
		TreesBySolver: map[string]int64{"heap": r.ByHeap, "scan": r.ByScan},
		Interleaved:   r.Interleaved, SpilledBytes: r.Spilled, Seconds: o.seconds, PeakMemoryBytes: peakMemory(),
	}
	switch {
	case out.ExitCode > exitSignal:
		out.Status = "interrupted"
	case out.ExitCode == exitSkipped:
		out.Status = "partial"
	case o.failed():
		out.Status = "failed"
	}
	errs := r.Errors
	if stopper := o.stopper(); stopper != nil {
		errs = slices.Insert(slices.Clone(errs), 0, stopper)
		out.ErrorCounts[stopper.Code]++
	}
	for _, err := range errs {
		place := err.Place
		place.Forest, place.Node, place.Value = unquoted(place.Forest), unquoted(place.Node), unquoted(place.Value)
		out.Errors = append(out.Errors, reportError{err.Code, err.Error(), place})
	}
	for code, n := range r.Counts {
		out.ErrorCounts[code] += n
	}
	if o.verify {
		out.Command = "verify"
	}
	if o.verify && o.err == nil {
		feasible := r.Infeasible == 0
		optimal := feasible && r.Excess.Float() == 0 && r.Counts[forest.Overflow.String()] == 0
		out.Verification = &verification{feasible, optimal, number(&r.Excess), r.Proved, r.Resolved, r.Infeasible}
	}
	return out
}

// reportFile is where the report goes. It is opened before the work, so that it cannot fail only after.
type reportFile struct {
	store *store.Store
	out   store.Output
}

func openReport(ctx context.Context, c *command, stdout io.Writer) (f reportFile, err error) {
	if c.report == "" {
		return f, nil
	}
	if c.report == c.Out || slices.ContainsFunc(slices.Concat(c.In, []string{c.Out}), func(path string) bool { return path != "-" && samePath(path, c.report) }) {
		return f, fail.Usagef("--report %s would replace the data; give it a name of its own", c.report)
	}
	if c.Out != "" && isWithin(c.report, c.Out) {
		return f, fail.Usagef("--report %s lies in the output folder, which is replaced as a whole; put it beside that", c.report)
	}
	f.store = store.New(c.Store)
	f.out, err = f.store.Output(context.WithoutCancel(ctx), c.report, store.OutputOptions{Stdout: stdout})
	if err != nil {
		f.out = nil
	}
	return f, err
}

func samePath(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	if errX == nil && errY == nil {
		return os.SameFile(x, y) && x.Mode().IsRegular()
	}
	a, _ = filepath.Abs(a)
	b, _ = filepath.Abs(b)
	return a == b
}

func isWithin(path, folder string) bool {
	path, _ = filepath.Abs(path)
	folder, _ = filepath.Abs(folder)
	return strings.HasPrefix(path, folder+string(filepath.Separator))
}

func (f reportFile) write(o *outcome) error {
	if f.out == nil {
		return nil
	}
	w, err := f.out.Create("")
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(o.toReport()); err != nil {
		return err
	}
	if err := w.Close(); err != nil {
		return err
	}
	return f.out.Commit()
}

func (f reportFile) close() {
	if f.out != nil {
		f.out.Abort()
	}
	if f.store != nil {
		_ = f.store.Close() // it has no temporary files
	}
}
