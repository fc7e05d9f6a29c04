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
    private readonly IReadOnlyList<string> names = findings.File.AllOutputs;

    public Html Progress()
    {
        List<(double X, double Y)> record = [];
        foreach (var row in rows.Where(row => row.IsCandidate))
        {
            if (record is [] || findings.RankOf(row.Value) < findings.RankOf(record[^1].Y))
            {
                record.AddRange(
                    record is [.., var last]
                        ? [(row.Position + 1, last.Y), (row.Position + 1, row.Value)]
                        : [(row.Position + 1, row.Value)]
                );
            }
        }

        var chart = new Chart(
            Axis.Over("experiment", [1, findings.Results.Measured.Count], leastStep: 1),
            Axis.Over(names[0], Believed(0)),
            480,
            290
        );
        chart.Line(
            "curve",
            [.. record, .. record.TakeLast(1).Select(last => ((double)findings.Results.Measured.Count, last.Y))]
        );
        AddDots(chart, [.. Showing(0).Select(row => new Mark(row, row.Position + 1, row.Value))], 0);
        return Figure(
            chart,
            $"Each dot is a result, in the order of the file.{Legend(1)} The line is the best one up to then."
        );
    }

    public Html Predictions(int output)
    {
        var shown = Showing(output)
            .Where(row => row.Outputs[output].Censoring == 0)
            .Select(row => new Mark(row, row.Outputs[output].Value, findings.Advice.HeldOut(row.Position, output)))
            .Where(mark => double.IsFinite(mark.Y))
            .ToList();
        var judged = shown.FindAll(mark => !mark.Row.Doubted.Contains(output));
        if (judged is [])
        {
            return Html.Of($"""<p class="quiet">There are too few results for a model yet.</p>""");
        }

        var range = Axis.Over($"measured {names[output]}", judged.SelectMany(mark => new[] { mark.X, mark.Y }));
        var chart = new Chart(range, range with { Title = "predicted" }, 480, 290);
        chart.Line("diagonal", [(range.Low, range.Low), (range.High, range.High)]);
        AddDots(chart, shown, output);
        var apart = judged.Count == shown.Count ? "" : " Doubted rows are not counted here.";
        return Figure(
            chart,
            $"Each result is predicted from the other rows, without its own repeats.{apart} {Verdict(judged)}"
        );
    }

    /// <summary>A chart for each pair of a frontier's outputs. No line joins its points, since it may be broken between them.</summary>
    public Html TradeOff()
    {
        var (frontier, front) = (findings.File.Problem.Frontier!, findings.Plan.Front);
        var count = frontier.Names.Count();
        var charts =
            from across in Enumerable.Range(0, count)
            from up in Enumerable.Range(0, count)
            where across < up
            select Pair(across, up).Draw();
        return Html.Of(
            $"""<figure><div class="pairs">{Html.Join(charts)}</div><figcaption>The green dots are the points below, and the others are results.{Legend(count)}</figcaption></figure>"""
        );

        Chart Pair(int across, int up)
        {
            var chart = new Chart(AxisOf(across), AxisOf(up), 480, 290);
            var shown = Showing(across).Intersect(Showing(up));
            AddDots(
                chart,
                [.. shown.Select(row => new Mark(row, row.Outputs[across].Value, row.Outputs[up].Value))],
                across,
                up
            );
            foreach (var (k, point) in front.Index())
            {
                var (x, y) = (point.Outputs[names[across]], point.Outputs[names[up]]);
                chart.Dot("front", x, y, $"Point {k + 1}");
                if (k % (1 + (front.Count - 1) / MostNamed) == 0)
                {
                    chart.Tag("front", x, y, $"{k + 1}");
                }
            }

            return chart;
        }

        Axis AxisOf(int output) =>
            Axis.Over(
                $"{names[output]} ({(frontier.Maximize.Contains(names[output]) ? "higher" : "lower")} is better)",
                front.Select(point => point.Outputs[names[output]]).Concat(Believed(output))
            );
    }

    /// <summary>All share one scale, so that the steepest matters most.</summary>
    public Html Effects(List<Sweep> sweeps, int output, double[] best)
    {
        var curves = sweeps.ConvertAll(sweep =>
            sweep
                .Points.Select(x => (X: x[sweep.Place], At: findings.Advice.At(x).ElementAt(output)))
                .Where(level => double.IsFinite(level.At.Value))
                .ToList()
        );
        var scale = Axis.Over(
            names[output],
            curves.SelectMany(curve => curve, (_, level) => level.At.Value).Concat(Believed(output))
        );
        return Html.Join(
            sweeps.Zip(
                curves,
                (sweep, levels) =>
                {
                    var variable = sweep.Variable;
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
                }
            )
        );

        static double Low(Prediction at) => at.Value - 2 * at.Error;
        static double High(Prediction at) => at.Value + 2 * at.Error;
    }

    private static Html Figure(Chart chart, string caption) =>
        Html.Of($"<figure>{chart.Draw()}<figcaption>{caption}</figcaption></figure>");

    private static string Verdict(List<Mark> judged)
    {
        // In shares of the largest, since a value may be too large to square.
        var unit = judged.Max(mark => Math.Abs(mark.X));
        var mean = judged.Average(mark => mark.X / unit);
        var miss = judged.Average(mark => Math.Pow(mark.X / unit - mark.Y / unit, 2));
        var explained = 1 - miss / judged.Average(mark => Math.Pow(mark.X / unit - mean, 2));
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

    /// <summary>Marks rows in a chart of some outputs, as doubted if a part of one of those is.</summary>
    private void AddDots(Chart chart, List<Mark> marks, params int[] outputs)
    {
        var stride = 1 + (marks.Count - 1) / MostDots;
        var isDoubted = marks.ToLookup(mark => outputs.Any(output => IsDoubted(mark.Row, output)));
        foreach (var (row, x, y) in isDoubted[false].Where((_, k) => k % stride == 0))
        {
            chart.Dot(row.IsAllowed ? "dot" : "hollow", x, y, NoteOn(row));
        }

        foreach (var (row, x, y) in isDoubted[true].Take(MostDots))
        {
            chart.Dot("doubted", x, y, NoteOn(row));
            if (isDoubted[true].Count() <= MostNamed)
            {
                chart.Tag("doubted", x, y, $"row {row.Source.Number}");
            }
        }

        string NoteOn(ReportRow row) =>
            $"Row {row.Source.Number}: {string.Join(", ", outputs.Select(output => ResultRow.Spelt(row.Outputs[output], 6)))}";
    }

    private bool IsDoubted(ReportRow row, int output) =>
        row.Doubted.Intersect(findings.File.Problem.Formulas?.PartsOf(output) ?? [output]).Any();

    private IEnumerable<ReportRow> Showing(int output) => rows.Where(row => double.IsFinite(row.Outputs[output].Value));

    /// <summary>These set the scales, since one slipped decimal point would flatten all the rest.</summary>
    private IEnumerable<double> Believed(int output) =>
        Showing(output).Where(row => !IsDoubted(row, output)).Select(row => row.Outputs[output].Value);

    /// <summary>For charts of the first so many outputs.</summary>
    private string Legend(int count)
    {
        var labelled = findings.File.LabelColumns is [] ? "" : " has another label,";
        string?[] sentences =
        [
            rows.Exists(row => !row.IsDoubted && !row.IsAllowed)
                ? $" A hollow one is outside the space,{labelled} or breaks a bound."
                : null,
            rows.Exists(row => Enumerable.Range(0, count).Any(output => IsDoubted(row, output)))
                ? " A red one is doubted, and is drawn at the edge if it is off the scale."
                : null,
            rows.Exists(row => row.Outputs.Take(count).Any(output => output.Censoring != 0))
                ? " A result beyond a limit is drawn at that limit."
                : null,
        ];
        return string.Concat(sentences);
    }

    private sealed record Mark(ReportRow Row, double X, double Y);
}
