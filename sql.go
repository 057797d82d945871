package kodiak

import (
	"context"

	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/sql/statement"
	"github.com/kodiakframe/kodiak/transpile/plan"
)

func init() {
	statement.RunnerOf = func(db any) *statement.Runner { return db.(*DB).statements }
}

// SQL returns the frame of a query in the engine's own dialect, which may call
// defined functions and use MODEL JOIN.
//
// The text may hold any statements, separated by semicolons. The last one gives
// the rows. If it is a query, it runs at each action; every other statement runs
// once, at the first.
func (db *DB) SQL(query string) *frame.DataFrame {
	if db == nil {
		return nil
	}
	return db.source("SQL", db.statements.Source(query))
}

// Exec runs statements that are separated by semicolons, up to the first that
// fails, and discards any rows. Besides the engine's own it takes:
//
//	CREATE [OR REPLACE] [PERSISTENT] FUNCTION f LANGUAGE PYTHON AS $$ def f(x: int) -> int: … $$
//	CREATE [OR REPLACE] [PERSISTENT] MODEL m FROM 'm.onnx'
//	DROP FUNCTION [IF EXISTS] f
//	DROP MODEL [IF EXISTS] m
//
// A DB is one session: a setting, a temporary table or an open transaction
// holds for all later statements and frames, from every goroutine.
func (db *DB) Exec(ctx context.Context, statements string) error {
	return db.statements.Exec(ctx, statements)
}

// RegisterFunction lets SQL call a function from package udf by a name, in any
// case, until Close. It replaces an earlier one of that name.
func (db *DB) RegisterFunction(name string, f plan.Function) error {
	return db.statements.Register(statement.Function, name, f)
}

// RegisterModel lets MODEL JOIN use a model from package modeljoin by a name, in
// any case, until Close. It replaces an earlier one of that name.
func (db *DB) RegisterModel(name string, m plan.Model) error {
	return db.statements.Register(statement.Model, name, m)
}

// Function returns the function that SQL calls by a name, for use in a frame.
func (db *DB) Function(ctx context.Context, name string) (plan.Function, error) {
	return db.statements.Function(ctx, name)
}

// Model returns the model that SQL knows by a name, for use in a frame.
func (db *DB) Model(ctx context.Context, name string) (plan.Model, error) {
	return db.statements.Model(ctx, name)
}

// Functions returns the names of the defined functions, persistent ones too, in order.
func (db *DB) Functions(ctx context.Context) ([]string, error) {
	return db.statements.Names(ctx, statement.Function)
}

// Models returns the names of the defined models, persistent ones too, in order.
func (db *DB) Models(ctx context.Context) ([]string, error) {
	return db.statements.Names(ctx, statement.Model)
}

// DropFunction removes a function, from the catalog if it is persistent.
func (db *DB) DropFunction(ctx context.Context, name string) error {
	return db.statements.Drop(ctx, statement.Function, name)
}

// DropModel removes a model, from the catalog if it is persistent.
func (db *DB) DropModel(ctx context.Context, name string) error {
	return db.statements.Drop(ctx, statement.Model, name)
}
