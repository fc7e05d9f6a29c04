using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Spaces;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Rows of results as the core takes them: under its names for the columns, and with its spelling of numbers.</summary>
internal static class EarlierColumns
{
    /// <summary>Enough for any double to read back as itself.</summary>
    private const int AllDigits = 17;

    public static Table Of(ProblemFile file, List<ResultRow> rows)
    {
        var errors = file
            .Outputs.Select((output, k) => (Column: file.Problem.Errors?.GetValueOrDefault(output), Output: k))
            .Where(stated => stated.Column is not null)
            .DistinctBy(stated => stated.Column);
        return new([
            .. file.Problem.Space.Labels.Select((name, k) => Of(name, row => row.X[k], row => row.Options[k])),
            .. file.Outputs.Select((name, k) => Of(name, row => row.Outputs[k].Value, row => Limit(row.Outputs[k]))),
            .. file.LabelColumns.Select((name, k) => Of(name, _ => double.NaN, row => row.Labels[k])),
            .. errors.Select(stated => Of(stated.Column!, row => row.Outputs[stated.Output].Error, _ => null)),
        ])
        {
            RowNumbers = rows.ConvertAll(row => row.Number),
        };

        Column Of(string name, Func<ResultRow, double> number, Func<ResultRow, string?> text)
        {
            var texts = rows.ConvertAll(row => text(row));
            return new(name, [.. rows.Select((row, k) => texts[k] is null ? number(row) : double.NaN)])
            {
                Texts = texts
                    .Index()
                    .Where(cell => cell.Item is not null)
                    .ToDictionary(cell => cell.Index, cell => cell.Item!),
            };
        }
    }

    private static string? Limit(Measurement output) =>
        output.Censoring == 0 ? null : ResultRow.Spelt(output, AllDigits);
}
