package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func counting(n int, produced *atomic.Int64) producer[int] {
	return func(_ context.Context, emit func(int) error) (err error) {
		for i := 0; i < n && err == nil; i++ {
			produced.Add(1)
			err = emit(i)
		}
		return err
	}
}

func TestFanOutKeepsOrderAndHoldsBack(t *testing.T) {
	const depth = 3
	var produced atomic.Int64
	next := 0
	err := fanOut(counting(1000, &produced), 4, depth, stateless(func(i int) (int, error) {
		for range i * 7 % 5 {
			runtime.Gosched()
		}
		return i, nil
	}))(t.Context(), func(i int) error {
		if ahead := int(produced.Load()) - next; i != next || ahead > depth+2 {
			return fmt.Errorf("got %d for %d, with the source %d ahead", i, next, ahead)
		}
		next++
		return nil
	})
	if err != nil || next != 1000 {
		t.Errorf("%v, after %d items", err, next)
	}
}

func TestFanOutRunsItsWorkersAtOnce(t *testing.T) {
	var together sync.WaitGroup
	together.Add(4)
	seen := 0
	err := fanOut(counting(4, new(atomic.Int64)), 4, 3, stateless(func(i int) (int, error) {
		together.Done()
		together.Wait()
		return i, nil
	}))(t.Context(), func(int) error { seen++; return nil })
	if err != nil || seen != 4 {
		t.Errorf("%v, after %d items", err, seen)
	}
}

func TestFanOutReportsTheEarliestItemsError(t *testing.T) {
	later := make(chan struct{})
	err := fanOut(counting(100, new(atomic.Int64)), 2, 2, stateless(func(i int) (int, error) {
		switch i {
		case 5:
			<-later
			panic("five")
		case 6:
			close(later)
			return 0, errors.New("six")
		}
		return i, nil
	}))(t.Context(), func(int) error { return nil })
	if err == nil || !strings.HasPrefix(err.Error(), "internal: five") {
		t.Errorf("got %v", err)
	}
}
