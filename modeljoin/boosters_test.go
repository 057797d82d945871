package modeljoin_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kodiakframe/kodiak"
	"github.com/kodiakframe/kodiak/frame"
	"github.com/kodiakframe/kodiak/internal/test/dbtest"
	"github.com/kodiakframe/kodiak/internal/test/modeltest"
	"github.com/kodiakframe/kodiak/internal/test/testenv"
	"github.com/kodiakframe/kodiak/modeljoin"
	tm "github.com/kodiakframe/kodiak/modeljoin/internal/testmodel"
)

// rowsOf returns a saved model's rows, and the option that names its features if its file does not.
// If it does, the columns are in another order than in training.
func rowsOf(t *testing.T, db *kodiak.DB, s *modeltest.Saved) (*frame.DataFrame, frame.ModelOption) {
	table := s.Table()
	source, names := tm.Must(table.Open(t.Context())), table.Columns.Names()[1:]
	defer source.Release()
	if strings.Contains(s.Name, "unnamed") || strings.HasSuffix(s.Name, ".onnx") {
		return db.FromArrow(source), frame.Features(names...)
	}
	columns := []any{"row"}
	for _, name := range slices.Backward(names) {
		columns = append(columns, name)
	}
	return db.FromArrow(source).Select(columns...), frame.Features()
}

func results(t *testing.T, s *modeltest.Saved, scored *frame.DataFrame) map[string][]any {
	t.Helper()
	reader, err := scored.Batches(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s.Read(t, reader)
}

func scoreBoosters(t *testing.T, dsn, strategy, patterns string) {
	db := dbtest.Open(t, dsn, kodiak.ForceStrategy(strategy), kodiak.NoMoves())
	for _, s := range modeltest.Boosters(t, patterns) {
		t.Run(strategy+"/"+s.Name, func(t *testing.T) {
			model, err := modeljoin.Load(s.Path)
			if err != nil {
				t.Fatal(err)
			}
			rows, features := rowsOf(t, db, s)
			s.Want(t, results(t, s, rows.ModelJoin(model, features)), s.Predictions)
		})
	}
}

const withSQL = "xgboost* lightgbm* sklearn*"

func TestBoostersOnDuckDB(t *testing.T) {
	scoreBoosters(t, "", "native", "*")
	scoreBoosters(t, "", "sql", withSQL)
}

func TestBoostersOnPostgres(t *testing.T) { scoreBoosters(t, testenv.Postgres(t), "sql", withSQL) }

func TestBoostersOnSpark(t *testing.T) {
	patterns := "xgboost_softprob.ubj lightgbm_binary.txt"
	if testenv.Long() {
		patterns = "xgboost* lightgbm*"
	}
	scoreBoosters(t, testenv.Spark(t), "auto", patterns)
}

func TestXGBoostRefusesAnUnseenCategory(t *testing.T) {
	model := tm.Must(modeljoin.Load(modeltest.Boosters(t, "xgboost_categories.json")[0].Path))
	for _, strategy := range []string{"native", "sql"} {
		db := dbtest.Open(t, "", kodiak.ForceStrategy(strategy))
		for unseen, row := range map[string]string{`"Nowhere"`: `'Nowhere' AS city, 10 AS store`, "11": `'Oslo' AS city, 11 AS store`} {
			scored := db.SQL(`SELECT 1 AS age, 2 AS net_income, 3 AS visits, ` + row).ModelJoin(model)
			tm.WantError(t, tm.Failure(t, scored), "not one of the categories", unseen)
		}
	}
}

func TestBoosterIsNotONNX(t *testing.T) {
	s := modeltest.Boosters(t, "lightgbm_binary.txt")[0]
	model := tm.Must(modeljoin.FromBytes("m", tm.Must(tm.Must(modeljoin.Load(s.Path)).Bytes())))
	tm.WantText(t, tm.Must(model.Describe()).String(), "age float64, city text, net_income float64", "probability_1", "gbdt, binary")
	_, err := model.ONNX()
	tm.WantError(t, err, "not an ONNX model")
	rows, _ := rowsOf(t, dbtest.Open(t, "", kodiak.ForceStrategy("onnxruntime")), s)
	tm.WantError(t, tm.Failure(t, rows.ModelJoin(model)), "only ONNX models")
}

func TestBoosterInTheCatalog(t *testing.T) {
	for _, s := range modeltest.Boosters(t, "lightgbm_binary.txt xgboost_one_hot.ubj") {
		dsn := filepath.Join(t.TempDir(), "models.duckdb")
		db := tm.Must(kodiak.Open(t.Context(), dsn))
		rows, _ := rowsOf(t, db, s)
		for _, err := range []error{
			rows.WriteTable(t.Context(), "t"), db.Exec(t.Context(), fmt.Sprintf("CREATE PERSISTENT MODEL m FROM '%s'", s.Path)),
			db.Close(), os.Remove(s.Path),
		} {
			if err != nil {
				t.Fatal(err)
			}
		}
		db = dbtest.Open(t, dsn)
		s.Want(t, results(t, s, db.SQL("SELECT * FROM t MODEL JOIN m")), s.Predictions)
		tm.WantRows(t, db.SQL("SELECT format FROM kodiak_catalog.definitions"), "2")
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for start, want := range map[string]string{
		"\x80\x04\x95\x1a\x00": "skl2onnx.to_onnx", "x^\xed\x9d\x07": "joblib", "CBM1\x10\x00": `format="onnx"`,
		"PK\x03\x04\x00": "torch.onnx.export", "booster[0]:\n0:[f0<1]": "save_model", `{"a": 1}`: `"learner" is missing`,
	} {
		_, err := modeljoin.FromBytes("m", []byte(start))
		tm.WantError(t, err, want)
	}
}
