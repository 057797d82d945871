package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/transpile"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

var errNUL = errors.New("the statement holds a NUL character")

// run is the use of a connection by one call.
type run struct {
	engine    *Engine
	lease     *pool.Lease
	conn      *conn
	interrupt context.CancelFunc // stops the statement that is running
	unwatch   func()

	readOnly         bool   // what was done is to be undone
	commit, rollback string // end our own transaction or savepoint, if we are in one
	removals         []string
}

func (e *Engine) start(lease *pool.Lease, err error) (*run, error) {
	if err != nil {
		return nil, err
	}
	r := &run{engine: e, lease: lease, conn: lease.Conn.(*conn)}
	ctx, cancel := context.WithCancel(lease.Ctx)
	r.interrupt, r.unwatch = cancel, r.conn.watch(ctx)
	return r, nil
}

// enter makes the rest of the run all or nothing.
func (r *run) enter() error {
	if r.commit != "" {
		return nil
	}
	begin, commit, rollback := "BEGIN", "COMMIT", "ROLLBACK"
	if r.conn.InTransaction() {
		begin, commit, rollback = "SAVEPOINT kodiak", "RELEASE kodiak", "ROLLBACK TO kodiak; RELEASE kodiak"
	}
	before := r.conn.pg.TxStatus()
	_, err := r.conn.simple(begin)
	if err == nil || before == 'I' {
		r.commit, r.rollback = commit, rollback
	}
	return err
}

// finish ends the run, given how it went, and returns the error to report.
func (r *run) finish(err error) error {
	ctx := r.lease.Ctx
	if err == nil && r.commit != "" && !r.readOnly {
		if err = ctx.Err(); err == nil {
			_, err = r.conn.simple(strings.Join(append(r.removals, r.commit), "; "))
		}
	}
	r.unwatch()
	r.interrupt()
	if r.rollback != "" && (err != nil || r.readOnly) && !r.conn.pg.IsClosed() {
		_ = r.conn.pg.Conn().SetDeadline(time.Now().Add(connectTimeout))
		if _, failed := r.conn.simple(r.rollback); failed != nil {
			r.conn.Close()
		}
		_ = r.conn.pg.Conn().SetDeadline(time.Time{})
	}
	switch {
	case err == nil:
		r.lease.Succeeded()
	case ctx.Err() != nil:
		err = stream.Cause(ctx)
	case r.conn.pg.IsClosed():
		err = fmt.Errorf("the connection to PostgreSQL was lost: %w", concise(err))
	default:
		err = concise(err)
	}
	r.lease.Release()
	return err
}

// install creates what q needs. It returns the text to run and its parameters.
func (r *run) install(q *transpile.Query) (sql string, params [][]byte, err error) {
	if strings.ContainsRune(q.SQL, 0) {
		return "", nil, errNUL
	}
	if err := r.installRoutines(q.Routines); err != nil || len(q.Inputs) == 0 {
		return q.SQL, nil, err
	}
	allowed, err := r.conn.simple("SELECT " + mayCreate)
	if err != nil {
		return "", nil, err
	}
	if string(allowed[0][0]) != "t" {
		return r.withArrays(q)
	}
	for _, input := range q.Inputs {
		if err := r.upload(input, needsStatistics(q.SQL)); err != nil {
			return "", nil, err
		}
	}
	return q.SQL, nil, nil
}

// create runs a statement whose object the other one removes after the query.
func (r *run) create(creation, removal string) error {
	if err := r.enter(); err != nil {
		return err
	}
	r.removals = slices.Insert(r.removals, 0, removal)
	_, err := r.conn.simple(creation)
	return err
}

func (r *run) installRoutines(routines []*plan.Routine) error {
	d := r.engine.dialect
	for _, routine := range routines {
		if routine.Language != plan.PLpgSQL && routine.Language != plan.PLPython {
			return fmt.Errorf("%s: PostgreSQL cannot run an %s routine", routine.Name, routine.Language)
		}
		params := make([]string, len(routine.Params))
		for i, t := range routine.Params {
			name, err := d.TypeName(t)
			if err != nil {
				return err
			}
			params[i] = fmt.Sprintf("arg%d %s", i+1, name)
		}
		result, err := d.TypeName(routine.Result)
		if err != nil {
			return err
		}
		body, err := d.Literal(plan.Const(plan.String, routine.Body))
		if err != nil {
			return err
		}
		function := fmt.Sprintf("FUNCTION pg_temp.%s(%s)", d.Quote(routine.Name), strings.Join(params, ", "))
		creation := fmt.Sprintf("CREATE %s RETURNS %s LANGUAGE %s VOLATILE AS %s", function, result, routine.Language, body)
		if err := r.create(creation, "DROP "+function); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) exec(q *transpile.Query) error {
	if done, err := r.loadDirectly(q); done || err != nil {
		return err
	}
	sql, params, err := r.install(q)
	if err == nil {
		err = r.lease.Ctx.Err()
	}
	if err != nil {
		return err
	}
	if err := refuseClientCopy(sql); err != nil {
		return err
	}
	if params == nil {
		err = r.conn.pg.Exec(context.Background(), sql).Close()
	} else {
		_, err = r.conn.pg.ExecParams(context.Background(), sql, params, nil, []int16{binaryFormat}, nil).Close()
	}
	if err == nil && len(r.removals) > 0 { // the next statement may use the same names
		_, err = r.conn.simple(strings.Join(r.removals, "; "))
		r.removals = nil
	}
	return err
}

// prepare makes sql the unnamed statement, and returns its columns.
func (r *run) prepare(sql string) (plan.Schema, error) {
	if strings.ContainsRune(sql, 0) {
		return nil, errNUL
	}
	for {
		description, err := r.conn.pg.Prepare(context.Background(), "", sql, nil)
		if err != nil {
			return nil, err
		}
		columns, asked := make(plan.Schema, len(description.Fields)), false
		for i, f := range description.Fields {
			key := typeKey{f.DataTypeOID, f.TypeModifier}
			t, known := r.engine.knownType(key)
			if !known {
				if t, err = r.lookUpType(key); err != nil {
					return nil, err
				}
				asked = true // which replaced the unnamed statement
			}
			columns[i] = plan.Field{Name: f.Name, Type: t}
		}
		if !asked {
			return columns, nil
		}
	}
}
