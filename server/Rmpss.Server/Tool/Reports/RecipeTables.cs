using Rmpss.Server.Markup;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Reports;

/// <summary>A report's tables of points.</summary>
internal sealed class RecipeTables(Findings findings)
{
    private readonly ProblemFile file = findings.File;

    public Html Next() =>
        Of(
            "",
            [$"expected {findings.Objective}"],
            findings.Plan.Points.Select((x, k) => ($"{k + 1}", x, new[] { Expected(findings.Plan.Expected[k]) }))
        );

    public Html Best(List<Measurement> rows, Queue<Prediction> predictions) =>
        Of(
            "row",
            [.. file.Outputs, $"model's {findings.Objective}"],
            rows.ConvertAll(row =>
                (
                    $"{row.Row}",
                    row.Evaluation.X,
                    (string[])
                        [
                            .. file.Outputs.Select(name =>
                                Text.Number(row.Evaluation.Outputs.GetValueOrDefault(name, row.Value), 6)
                            ),
                            Expected(predictions.Dequeue()),
                        ]
                )
            )
        );

    private static string Expected(Prediction at) =>
        double.IsFinite(at.Value) ? Wording.Estimate(at.Value, at.Error) : "not yet known";

    private Html Of(string first, string[] last, IEnumerable<(string Label, double[] X, string[] Values)> rows)
    {
        var names = file.Variables.Select(variable => variable.Name);
        var body = rows.Select(row =>
            Html.Of(
                $"""<tr><th scope="row">{row.Label}</th>{Cells(file.Variables.Zip(row.X, (variable, number) => variable.Rounded(number)).Concat(row.Values))}</tr>"""
            )
        );
        var head = Html.Join(
            names.Prepend(first).Concat(last).Select(name => Html.Of($"""<th scope="col">{name}</th>"""))
        );
        return Html.Of(
            $"""<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{Html.Join(body)}</tbody></table></div>"""
        );

        static Html Cells(IEnumerable<string> texts) => Html.Join(texts.Select(text => Html.Of($"<td>{text}</td>")));
    }
}
