package postgres

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/kodiakframe/kodiak/engine"
	"github.com/kodiakframe/kodiak/engine/internal/pool"
	"github.com/kodiakframe/kodiak/engine/internal/stream"
	"github.com/kodiakframe/kodiak/internal/run/progress"
	"github.com/kodiakframe/kodiak/internal/sql/token"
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

	readOnly         bool // what was done is to be undone
	lookedUp         []typeKey
	alone            bool   // there is one statement
	wrote            bool   // a statement may have changed something
	committing       bool   // what was sent last may make a write final
	commit, rollback string // end our own transaction or savepoint, if we are in one
	removals         []string
}

func (e *Engine) start(lease *pool.Lease, err error) (*run, error) {
	if err != nil {
		return nil, err
	}
	r := &run{engine: e, lease: lease, conn: lease.Conn.(*conn)}
	if r.wrapped() {
		r.commit, r.rollback = "COMMIT", "ROLLBACK"
	}
	ctx, cancel := context.WithCancel(lease.Ctx)
	waited := progress.Wait(ctx)
	r.interrupt, r.unwatch = func() { cancel(); waited() }, r.conn.watch(ctx)
	return r, nil
}

// wrapped reports whether the run is in a transaction for a pooler's sake.
func (r *run) wrapped() bool { return r.conn.pooled && !r.conn.usersTransaction }

// autocommits reports whether the next statement is a transaction by itself.
func (r *run) autocommits() bool { return r.commit == "" && !r.conn.InTransaction() }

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

// end runs statements that end our own transaction or savepoint.
func (r *run) end(sql string) (err error) {
	if r.wrapped() {
		return r.conn.unwrap(sql)
	}
	_, err = r.conn.simple(sql)
	return err
}

// finish ends the run, given how it went, and returns the error to report.
func (r *run) finish(err error) error {
	ctx, c := r.lease.Ctx, r.conn
	if err == nil && r.commit != "" && !r.readOnly {
		if err = ctx.Err(); err == nil {
			r.committing = r.wrote && r.commit == "COMMIT"
			err = r.end(strings.Join(append(r.removals, r.commit), "; "))
		}
	}
	r.unwatch()
	r.interrupt()
	unknown := r.committing && c.pg.IsClosed()
	if undone := err != nil || r.readOnly; undone && r.rollback != "" && c.pg.TxStatus() != 'I' {
		lift := c.limit(connectTimeout)
		if r.end(r.rollback) != nil {
			c.Close()
		}
		lift()
	}
	switch {
	case err == nil:
		r.lease.Succeeded()
	case ctx.Err() != nil:
		err = stream.Cause(ctx)
	default:
		err = c.explain(err)
	}
	if err != nil && unknown {
		err = fmt.Errorf("%w: %w", engine.ErrOutcomeUnknown, err)
	}
	if c.held() && !r.lease.AtHome() { // by runBare
		c.Close()
	}
	r.lease.Release()
	return err
}

// install creates what q needs. It returns the text to run and its parameters.
func (r *run) install(q *transpile.Query) (sql string, params [][]byte, err error) {
	if strings.ContainsRune(q.SQL, 0) {
		return "", nil, errNUL
	}
	if r.wrapped() && !r.conn.held() && recallsSequence(q.SQL) {
		if _, err := r.conn.simple(forgetSequences); err != nil {
			return "", nil, err
		}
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
	r.wrote = true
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
	err = r.send(sql, params)
	if err == nil && len(r.removals) > 0 { // the next statement may use the same names
		_, err = r.conn.simple(strings.Join(r.removals, "; "))
		r.removals = nil
	}
	return err
}

// send runs a statement, and discards any rows.
func (r *run) send(sql string, params [][]byte) (err error) {
	c, tokens := r.conn, scan(sql)
	if err := refuseClientCopy(tokens); err != nil {
		return err
	}
	boundary, was := tokens.Boundary(), c.InTransaction()
	aborted := was && c.pg.TxStatus() == 'E'
	r.wrote = boundary == token.NoBoundary
	commits := boundary == token.Commits && was && !aborted
	r.committing = commits || r.wrote && r.autocommits()
	switch {
	case c.pooled && was && !tokens.InTransactionAfter(true):
		err, c.usersTransaction = c.unwrap(sql), false
	case r.wrapped() && (boundary == token.Commits || boundary == token.RollsBack): // with no transaction to end
	case r.mayRunBare() && tokens.At(0).Is("lock", "savepoint"): // which would succeed in ours, and end with it
		_, err = r.runBare(sql, nil)
		return err
	case params == nil:
		err = c.pg.Exec(context.Background(), sql).Close()
	default:
		_, err = c.pg.ExecParams(context.Background(), sql, params, nil, []int16{binaryFormat}, nil).Close()
	}
	switch {
	case err != nil && boundary == token.RollsBack && c.pg.IsClosed():
		return nil // which has the same effect
	case err == nil && boundary == token.Commits && aborted:
		return errors.New("the transaction was rolled back, because a statement in it had failed")
	case err == nil && boundary == token.Begins && r.wrapped(): // ours becomes the user's
		c.usersTransaction, r.commit, r.rollback = true, "", ""
	case r.mayRunBare() && needsNoTransaction(err):
		_, err = r.runBare(sql, nil)
	}
	return err
}

func (r *run) mayRunBare() bool { return r.alone && r.wrapped() && len(r.removals) == 0 }

// runBare gives up the transaction that is there for a pooler's sake.
func (r *run) runBare(sql string, formats []int16) ([][][]byte, error) {
	r.commit, r.rollback, r.committing = "", "", true
	return r.conn.runBare(sql, formats)
}

// needsNoTransaction recognises the errors of VACUUM and its like, and of a procedure that commits, inside a transaction.
func needsNoTransaction(err error) bool {
	return refusedWith(err, "25001", "") || refusedWith(err, endsTransaction, "")
}

const endsTransaction = "2D000"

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
			t, known := r.knownType(key)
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
