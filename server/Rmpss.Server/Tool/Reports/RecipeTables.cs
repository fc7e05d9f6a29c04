using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Server.Tool.Reports;

/// <summary>A report's tables of points.</summary>
internal sealed class RecipeTables(Findings findings)
{
    private readonly ProblemFile file = findings.File;

    public Html Next() =>
        Of(
            "",
            [$"expected {findings.Objective}"],
            findings.Plan.Points.Select(
                (x, k) =>
                    (
                        $"{k + 1}",
                        file.Variables.Zip(x, (variable, number) => variable.Rounded(number))
                            .Append(Expected(findings.Plan.Expected[k]))
                    )
            )
        );

    public Html Best(List<ReportRow> rows, Queue<Prediction> predictions) =>
        Measured(rows, $"model's {findings.Objective}", _ => Expected(predictions.Dequeue()));

    public Html Doubted(List<ReportRow> rows) =>
        Measured(
            rows,
            $"{findings.Objective} by the other rows",
            row => double.IsFinite(row.HeldOut) ? Text.Number(row.HeldOut, 4) : "not yet known"
        );

    private static string Expected(Prediction at) =>
        double.IsFinite(at.Value) ? Wording.Estimate(at.Value, at.Error) : "not yet known";

    private Html Measured(List<ReportRow> rows, string last, Func<ReportRow, string> lastOf) =>
        Of(
            "row",
            [.. file.LabelColumns, .. file.Outputs, last],
            rows.ConvertAll(row => ($"{row.Source.Number}", CellsOf(row.Source).Append(lastOf(row))))
        );

    private static IEnumerable<string> CellsOf(ResultRow row) =>
        [
            .. row.X.Zip(row.Options, (number, option) => option ?? Text.Number(number, 6)),
            .. row.Labels,
            .. row.Outputs.Select(output => ResultRow.Spelt(output, 6)),
        ];

    private Html Of(string first, string[] last, IEnumerable<(string Label, IEnumerable<string> Cells)> rows)
    {
        var names = file.Variables.Select(variable => variable.Name);
        var body = rows.Select(row => Html.Of($"""<tr><th scope="row">{row.Label}</th>{Cells(row.Cells)}</tr>"""));
        var head = Html.Join(
            names.Prepend(first).Concat(last).Select(name => Html.Of($"""<th scope="col">{name}</th>"""))
        );
        return Html.Of(
            $"""<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{Html.Join(body)}</tbody></table></div>"""
        );

        static Html Cells(IEnumerable<string> texts) => Html.Join(texts.Select(text => Html.Of($"<td>{text}</td>")));
    }
}
