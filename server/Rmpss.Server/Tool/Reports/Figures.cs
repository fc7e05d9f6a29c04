using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Reports;

/// <summary>A report's charts, each with the words that say how to read it.</summary>
internal sealed class Figures(Findings findings)
{
    private const int MostDots = 2000,
        MostNamed = 12;

    /// <summary>With fewer rows than this, one of them can make a model look good or bad.</summary>
    private const int FewRows = 10;

    private readonly List<ReportRow> rows = findings.Rows;

    /// <summary>These set the scales, since one slipped decimal point would flatten all the rest.</summary>
    private readonly List<ReportRow> believed = findings.Rows.FindAll(row => !row.IsDoubted);

    public Html Progress()
    {
        List<(double X, double Y)> record = [];
        foreach (var row in rows.Where(row => row.IsCandidate))
        {
            if (record is [] || findings.RankOf(row.Value) < findings.RankOf(record[^1].Y))
            {
                record.AddRange(
                    record is [.., var last] ? [(row.Order, last.Y), (row.Order, row.Value)] : [(row.Order, row.Value)]
                );
            }
        }

        var chart = new Chart(
            Axis.Over("experiment", [1, findings.Results.Measured.Count], leastStep: 1),
            Axis.Over(findings.Objective, believed.Select(row => row.Value)),
            480,
            290
        );
        chart.Line(
            "curve",
            [.. record, .. record.TakeLast(1).Select(last => ((double)findings.Results.Measured.Count, last.Y))]
        );
        AddDots(chart, rows, row => (row.Order, row.Value));
        var labelled = findings.File.LabelColumns is [] ? "" : " has another label,";
        var hollow = believed.TrueForAll(row => row.IsAllowed)
            ? ""
            : $" A hollow one is outside the space,{labelled} or breaks a bound.";
        var doubted =
            believed.Count == rows.Count
                ? ""
                : " A red one is doubted, and is drawn at the edge if it is off the scale.";
        var censored = rows.Exists(row => row.IsCensored) ? " A result beyond a limit is drawn at that limit." : "";
        return Figure(
            chart,
            $"Each dot is a result, in the order of the file.{hollow}{doubted}{censored} The line is the best one up to then."
        );
    }

    public Html Predictions()
    {
        var shown = rows.FindAll(row => double.IsFinite(row.HeldOut) && !row.IsCensored);
        var judged = shown.FindAll(row => !row.IsDoubted);
        if (judged is [])
        {
            return Html.Of($"""<p class="quiet">There are too few results for a model yet.</p>""");
        }

        var range = Axis.Over(
            $"measured {findings.Objective}",
            judged.SelectMany(row => new[] { row.Value, row.HeldOut })
        );
        var chart = new Chart(range, range with { Title = "predicted" }, 480, 290);
        chart.Line("diagonal", [(range.Low, range.Low), (range.High, range.High)]);
        AddDots(chart, shown, row => (row.Value, row.HeldOut));
        var apart = judged.Count == shown.Count ? "" : " Doubted rows are not counted here.";
        return Figure(
            chart,
            $"Each result is predicted from the other rows, without its own repeats.{apart} {Verdict(judged)}"
        );
    }

    /// <summary>All share one scale, so that the steepest matters most.</summary>
    public Html Effects(List<Sweep> sweeps, Queue<Prediction> predictions, double[] best)
    {
        var scale = Axis.Over(
            findings.Objective,
            predictions.Select(at => at.Value).Concat(believed.Select(row => row.Value))
        );
        return Html.Join(
            sweeps.ConvertAll(sweep =>
            {
                var (variable, levels) = (
                    sweep.Variable,
                    sweep.Points.ConvertAll(x => (X: x[sweep.Place], At: predictions.Dequeue()))
                );
                var across = variable.Options is { } options
                    ? Axis.Among(variable.Name, options)
                    : Axis.Over(variable.Name, levels.Select(level => level.X));
                var chart = new Chart(across, scale, 300, 200);
                chart.Line("diagonal", [(best[sweep.Place], scale.Low), (best[sweep.Place], scale.High)]);
                if (variable.Options is null)
                {
                    chart.Line(
                        "band",
                        [
                            .. levels.Select(level => (level.X, Low(level.At))),
                            .. levels.Select(level => (level.X, High(level.At))).Reverse(),
                        ]
                    );
                    chart.Line("curve", levels.Select(level => (level.X, level.At.Value)));
                }

                foreach (var (x, at) in variable.Options is null ? [] : levels)
                {
                    chart.Line("whisker", [(x, Low(at)), (x, High(at))]);
                    chart.Dot("dot", x, at.Value, $"{variable.Exact(x)}: {Wording.Estimate(at.Value, at.Error)}");
                }

                return chart.Draw();
            })
        );

        static double Low(Prediction at) => at.Value - 2 * at.Error;
        static double High(Prediction at) => at.Value + 2 * at.Error;
    }

    private static Html Figure(Chart chart, string caption) =>
        Html.Of($"<figure>{chart.Draw()}<figcaption>{caption}</figcaption></figure>");

    private static void AddDots(Chart chart, List<ReportRow> some, Func<ReportRow, (double X, double Y)> placeOf)
    {
        var stride = 1 + (some.Count - 1) / MostDots;
        var doubted = some.FindAll(row => row.IsDoubted);
        foreach (var row in some.Where((row, k) => k % stride == 0 && !row.IsDoubted).Concat(doubted.Take(MostDots)))
        {
            var (x, y) = placeOf(row);
            var kind =
                row.IsDoubted ? "doubted"
                : row.IsAllowed ? "dot"
                : "hollow";
            chart.Dot(kind, x, y, $"Row {row.Source.Number}: {ResultRow.Spelt(row.Source.Outputs[0], 6)}");
            if (row.IsDoubted && doubted.Count <= MostNamed)
            {
                chart.Tag(kind, x, y, $"row {row.Source.Number}");
            }
        }
    }

    private static string Verdict(List<ReportRow> judged)
    {
        // In shares of the largest, since a value may be too large to square.
        var unit = judged.Max(row => Math.Abs(row.Value));
        var mean = judged.Average(row => row.Value / unit);
        var miss = judged.Average(row => Math.Pow(row.Value / unit - row.HeldOut / unit, 2));
        var explained = 1 - miss / judged.Average(row => Math.Pow(row.Value / unit - mean, 2));
        var trust = explained switch
        {
            _ when judged.Count < FewRows => "That rests on few rows.",
            >= 0.7 => "The model can be trusted near these recipes.",
            >= 0.3 => "The model has the trend, but not the detail.",
            _ => "Do not lean on the model yet: the noise, or something outside the table, outweighs the recipe.",
        };
        return !double.IsFinite(explained)
            ? "The results are all the same."
            : $"The predictions explain {(explained > 0 ? $"{Math.Floor(100 * explained)}%" : "none")} of the variation, and typically miss by {Text.Number(unit * Math.Sqrt(miss), 2)}. {trust}";
    }
}
