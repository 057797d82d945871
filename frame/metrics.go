package frame

import (
	"math"

	"github.com/kodiakframe/kodiak/transpile/plan"
)

// paired returns the two operands of a metric, each NULL where the other is.
func paired(actual, predicted any) (a, p Expr) {
	operands := columnsOf([]any{actual, predicted})
	if len(operands) != 2 {
		mistaken := Lit(nil).checked(func() { fail("a metric takes one column of actual values and one of predictions") })
		return mistaken, mistaken
	}
	a, p = operands[0], operands[1]
	return When(p.IsNotNull(), a).Otherwise(nil), When(a.IsNotNull(), p).Otherwise(nil)
}

// measured returns a number or a bool as a Float64.
func measured(metric string, e Expr) Expr {
	return e.derive(func(_ *scope, x plan.Expr) plan.Expr { return convert(summable(metric, x), floatType) })
}

// requiring returns e, and fails the query on a row where wrong is true.
func (e Expr) requiring(wrong Expr, message string) Expr {
	return e.combine(wrong, func(_ *scope, x, wrong plan.Expr) plan.Expr {
		return plan.If(wrong, plan.Apply(plan.OpRaise, x.Type(), textConst(message)), x)
	})
}

// twoClasses returns a label as 0 or 1.
func twoClasses(metric string, label Expr) Expr {
	x := measured(metric, label)
	return x.requiring(x.Ne(0).And(x.Ne(1)), metric+" takes labels that are 0 and 1, or false and true; compare a label with the class that counts as positive")
}

func squaredError(metric string, a, p Expr) Expr {
	difference := measured(metric, a).Sub(measured(metric, p))
	return difference.Mul(difference)
}

// RMSE is the root of the mean squared error. Like the other metrics it is an
// aggregate for [Groups.Agg], takes columns' names or expressions, skips a row where
// either is NULL, and agrees with scikit-learn. With no rows it is NULL.
func RMSE(actual, predicted any) Expr {
	a, p := paired(actual, predicted)
	return squaredError("RMSE", a, p).Mean().Sqrt().withName("rmse")
}

// MAE is the mean absolute error.
func MAE(actual, predicted any) Expr {
	a, p := paired(actual, predicted)
	return measured("MAE", a).Sub(measured("MAE", p)).Abs().Mean().withName("mae")
}

// R2 is the share of the variance that the predictions explain. It is NULL for
// one row. If the actual values are all equal it is 1 for no error, and otherwise 0.
func R2(actual, predicted any) Expr {
	a, p := paired(actual, predicted)
	left, total := squaredError("R2", a, p).Sum(), a.Variance().Mul(a.Count().Sub(1))
	return When(total.Eq(0), When(left.Eq(0), 1.0).Otherwise(0.0)).Otherwise(Lit(1.0).Sub(left.Div(total))).withName("r2")
}

// Accuracy is the share of rows whose labels, of any type, are equal.
func Accuracy(actual, predicted any) Expr {
	a, p := paired(actual, predicted)
	return a.Eq(p).Mean().withName("accuracy")
}

// hitsOver returns the true positives over a weighted sum of the actual and the predicted positives, or 0 if that is 0.
func hitsOver(metric string, actual, predicted any, ofActual float64) Expr {
	a, p := paired(actual, predicted)
	a, p = twoClasses(metric, a), twoClasses(metric, p)
	total := a.Sum().Mul(ofActual).Add(p.Sum().Mul(1 - ofActual))
	return When(total.Eq(0), 0.0).Otherwise(a.Mul(p).Sum().Div(total))
}

// Precision is the share of predicted positives that are right, or 0 if there are
// none. Labels are 0 and 1, or bools; any other fails the query.
func Precision(actual, predicted any) Expr {
	return hitsOver("Precision", actual, predicted, 0).withName("precision")
}

// Recall is the share of actual positives that are predicted, or 0 if there are none.
func Recall(actual, predicted any) Expr {
	return hitsOver("Recall", actual, predicted, 1).withName("recall")
}

// F1 is the harmonic mean of [Precision] and [Recall].
func F1(actual, predicted any) Expr { return hitsOver("F1", actual, predicted, 0.5).withName("f1") }

// LogLoss is the mean of minus the logarithm of the probability that was given to
// the actual label. probability is that of the positive class, and is kept a
// rounding error of its type away from 0 and 1.
func LogLoss(actual, probability any) Expr {
	a, p := paired(actual, probability)
	epsilon := p.derive(func(_ *scope, x plan.Expr) plan.Expr {
		if x.Type().Kind == plan.Float32 {
			return plan.Const(plan.Float64, 0x1p-23)
		}
		return plan.Const(plan.Float64, 0x1p-52)
	})
	p = measured("LogLoss", p)
	p = p.requiring(p.Lt(0).Or(p.Gt(1)), "LogLoss takes probabilities from 0 to 1")
	given := When(twoClasses("LogLoss", a).Eq(1), p).Otherwise(Lit(1.0).Sub(p))
	return given.Clip(epsilon, Lit(1.0).Sub(epsilon)).Log().Neg().Mean().withName("log_loss")
}

// AUC is the area under the ROC curve: the chance that a positive row has a higher
// score than a negative one, where a tie counts half. It is NULL unless both occur.
func AUC(actual, score any) Expr {
	a, s := paired(actual, score)
	a, s = twoClasses("AUC", a), measured("AUC", s)
	meanRank := Rank().Over().OrderBy(s).Add(Count().Over(s).Sub(1).Div(2))
	positives, negatives := a.Sum(), Lit(1.0).Sub(a).Sum()
	wins := a.Mul(meanRank).Sum().Sub(positives.Mul(positives.Add(1)).Div(2))
	return When(s.IsNaN().Any(), math.NaN()).Otherwise(wins.Div(positives.Mul(negatives))).withName("auc")
}

// ConfusionMatrix counts the rows by their labels. It has a row for each actual
// label and a column for each predicted one, both sorted, and a label that occurs
// on either side is on both. With by, it has those rows for each group.
func (df *DataFrame) ConfusionMatrix(actual, predicted string, by ...string) *DataFrame {
	const rows = "confusion_rows"
	keys := append(anys(by), actual)
	counts := df.DropNulls(actual, predicted).GroupBy(by, actual, predicted).Agg(Count().As(rows))
	diagonal := func(label string) *DataFrame {
		return counts.Select(by, Col(label).As(actual), Col(label).As(predicted), Lit(0).As(rows))
	}
	return counts.Union(diagonal(actual), diagonal(predicted)).GroupBy(keys...).Pivot(predicted, Col(rows).Sum().FillNull(0)).Sort(keys...)
}
