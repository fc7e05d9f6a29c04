using System.Globalization;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Spaces;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Reads the cells of a table. What one cell leaves open, the others may settle; if not, it is refused.</summary>
internal sealed class CellReader
{
    private const string BesideFractions = "other cells of the column look like fractions";

    private static readonly string[] Failures =
    [
        "FAILED",
        "FAIL",
        "NAN",
        "-NAN",
        "INF",
        "-INF",
        "INFINITY",
        "-INFINITY",
    ];

    private readonly ProblemFile file;
    private readonly Header header;
    private readonly Dictionary<int, Notation> notations;
    private readonly HashSet<char> marks;

    public CellReader(ProblemFile file, Header header, List<Row> rows)
    {
        (this.file, this.header) = (file, header);
        int[] numeric =
        [
            .. header.Variables.Where((_, k) => file.Variables[k].Options is null),
            .. header.Outputs,
            .. header.Errors.Values,
        ];
        notations = numeric
            .Distinct()
            .ToDictionary(
                column => column,
                column => new Notation(
                    header.Row[column].Words,
                    rows.Select(row => Compared(WithoutPlusMinus(row[column])).Limit)
                )
            );
        marks = [.. notations.Values.SelectMany(notation => notation.Marks)];
    }

    /// <summary>With nothing else to go by, semicolons are there because commas are taken.</summary>
    public char DecimalMark =>
        marks.Count == 1 ? marks.Single()
        : header.Sheet.Separator == ';' ? ','
        : '.';

    public static bool IsFailure(Cell cell) => Failures.Contains(LooseNames.Key(cell.Content));

    /// <summary>It has NaN for an option that the space does not have.</summary>
    public double[] Point(Row row) => [.. file.Variables.Select((_, index) => Coordinate(row, index))];

    public double Coordinate(Row row, int index)
    {
        var (variable, column) = (file.Variables[index], header.Variables[index]);
        if (variable.Options is { } options)
        {
            return OptionIn(row[column], options)
                ?? (row[column].IsEmpty ? throw new UsageException(NoSuchOption(row, index)) : double.NaN);
        }

        var numeral = NumeralIn(row[column], row, column);
        if (Settle(numeral, row, column) is not { } number || !double.IsFinite(number))
        {
            throw header.Fault(
                row,
                column,
                row[column].IsEmpty
                    ? "The cell is empty. If there was none of it, write 0."
                    : $"{Printable.Quote(row[column].Content)} is not a number."
            );
        }

        // A weight that was misread would show in its total.
        return !numeral.IsPercent ? number
            : IsFraction(variable) ? Numeral.Shifted(number, -2)
            : variable.Block.Block is Simplex || !notations[column].HasFractions ? number
            : throw Ambiguous(row, column, number, BesideFractions);
    }

    /// <summary>Null unless the cell holds a plain number.</summary>
    public double? Number(Row row, int column) =>
        Numeral.Of(row[column]) is { IsPercent: false } numeral ? Settle(numeral, row, column) : null;

    /// <summary>Null while the row is under way. A failure in any output fails the objective.</summary>
    public Measurement[]? Outputs(Row row)
    {
        // A row that was only just added has formulas that no spreadsheet has calculated yet.
        var isUnderWay = file.Decisive.All(k => row[header.Outputs[k]].IsEmpty);
        Measurement?[] outputs =
        [
            .. header.Outputs.Select(
                (column, k) => isUnderWay && row[column].Calculation is not null ? null : Output(row, k)
            ),
        ];
        var none = new Measurement(double.NaN);
        return outputs.Any(output => !double.IsFinite(output?.Value ?? 0))
                ? [.. outputs.Select((output, k) => file.Decisive.Contains(k) ? none : output ?? none)]
            : file.Decisive.All(k => outputs[k] is null) ? null
            : [.. outputs.Select((output, k) => (output ?? none) with { Error = Error(row, k) })];
    }

    /// <summary>A row whose point and outputs have been read, with its options and labels.</summary>
    public ResultRow Described(Row row, double[] x, Measurement[] outputs) =>
        new(
            row.Number,
            x,
            [
                .. file.Variables.Select(
                    (variable, k) => double.IsNaN(x[k]) ? row[header.Variables[k]].Words : variable.Options?[(int)x[k]]
                ),
            ],
            outputs,
            [.. file.LabelColumns.Select((_, k) => Label(row, k))],
            HasFailed: file.Decisive.All(k => double.IsNaN(outputs[k].Value))
        );

    public string NoSuchOption(Row row, int index)
    {
        var column = header.Variables[index];
        var advice = LooseNames.Advice(row[column].Words, file.Variables[index].Options!);
        return $"{header.Place(row, column)}: {Printable.Quote(row[column].Words)} is not one of the options. {advice}";
    }

    /// <summary>Its value is NaN for a failure. Null for an empty cell.</summary>
    private Measurement? Output(Row row, int index)
    {
        var column = header.Outputs[index];
        if (row[column].IsEmpty || IsFailure(row[column]))
        {
            return row[column].IsEmpty ? null : new(double.NaN);
        }

        var (censoring, limit) = Compared(row[column]);
        var numeral = NumeralIn(limit, row, column);
        var number =
            Settle(numeral, row, column)
            ?? throw header.Fault(
                row,
                column,
                $"{Printable.Quote(row[column].Content)} is not a number. Write 'failed' if there will be none, or leave the cell empty while it is under way."
            );
        if (numeral.IsPercent && HasFractionalBound(index))
        {
            throw Ambiguous(row, column, number, "its bound in subject_to may be a fraction");
        }

        return new(InPercentagePoints(number, numeral, row, column), Censoring: censoring);
    }

    /// <summary>A result's 85% is 85, and so is a cell among such that has only lost its format.</summary>
    private double InPercentagePoints(double number, Numeral numeral, Row row, int column) =>
        numeral.IsPercent && notations[column].HasDoubtfulPercents
            ? throw Ambiguous(row, column, number, BesideFractions)
        : !numeral.IsPercent && notations[column].HasLostFormats ? Numeral.Shifted(number, 2)
        : number;

    /// <summary>An output's standard error; NaN if none is stated. The core says which numbers can be one.</summary>
    private double Error(Row row, int index)
    {
        if (file.Problem.Errors?.GetValueOrDefault(file.Outputs[index]) is not { } name)
        {
            return double.NaN;
        }

        var column = header.Errors[name];
        var numeral = NumeralIn(WithoutPlusMinus(row[column]), row, column);
        var quoted = Printable.Quote(row[column].Content);
        if (numeral.IsPercent && !notations[header.Outputs[index]].HasPercents)
        {
            throw header.Fault(
                row,
                column,
                $"{quoted} may be a share of the result. Write a standard error in the result's own units."
            );
        }

        return row[column].IsEmpty || LooseNames.Key(row[column].Content) == "NAN" ? double.NaN
            : Settle(numeral, row, column) is { } number ? InPercentagePoints(number, numeral, row, column)
            : throw header.Fault(
                row,
                column,
                $"{quoted} is not a number. Leave the cell empty if the error is not known."
            );
    }

    /// <summary>The core matches labels that are equal as numbers, but knows no decimal comma.</summary>
    private string Label(Row row, int index)
    {
        var wanted = file.Problem.Context![file.LabelColumns[index]];
        var cell = header.Labels[index] == Header.Missing ? new(wanted ?? "") : row[header.Labels[index]];
        var isWanted = cell.Words == wanted;
        return
            !isWanted
            && DecimalMark == ','
            && cell.Words.Contains(',')
            && Numeral.Of(cell) is { WithComma: { } number, IsPercent: false }
            ? $"{number}"
            : cell.Words;
    }

    /// <summary>A variable's cell in a new row, in the manner of the others.</summary>
    public string Write(int index, double number)
    {
        var variable = file.Variables[index];
        if (variable.Options is { } options)
        {
            var marked = WithDecimalMark(variable.Exact(number));
            return Formula.InertValue(OptionIn(new(marked), options) == number ? marked : variable.Exact(number));
        }

        var notation = notations[header.Variables[index]];
        var amount = Rounding.Tidied(variable, number);
        var shown = notation.HasPercents && IsFraction(variable) ? Numeral.Shifted(amount, 2) : amount;
        var digits = $"{shown}".Replace('.', DecimalMark);
        return notation.HasPercents ? $"{digits}%" : $"{notation.Model.Before}{digits}{notation.Model.After}";
    }

    /// <summary>A label or an option in a new row. Where commas mark decimals, a spreadsheet takes 1.5 for a date.</summary>
    public string WithDecimalMark(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _)
            ? text.Replace('.', DecimalMark)
            : text;

    /// <summary>By the core's rules for any table, then with a decimal comma, and then as loosely as a title.</summary>
    public static double? OptionIn(Cell cell, IReadOnlyList<string> options)
    {
        return Find(cell.Content) ?? (Numeral.Of(cell).WithComma is { } number ? Find($"{number}") : Alike());

        double? Alike() =>
            !cell.IsEmpty
            && options.Index().Where(option => LooseNames.Key(option.Item) == LooseNames.Key(cell.Words)).ToList()
                is [var only]
                ? only.Index
                : null;

        double? Find(string text)
        {
            var column = new Column("choice", [double.NaN]) { Texts = new Dictionary<int, string> { [0] = text } };
            try
            {
                return TableReader.Points(new([column]), new Choice(options), "results")[0][0];
            }
            catch (InvalidProblemException)
            {
                return null;
            }
        }
    }

    /// <summary>The side of a result beyond a limit, as in <see cref="Measurement.Censoring"/>, and that limit.</summary>
    private static (int Censoring, Cell Limit) Compared(Cell cell) =>
        TableCells.Compared(string.Concat(cell.Words.Select(LooseNames.Narrow))) is (not 0 and var side, var limit)
            ? (side, new(limit.Trim()))
            : (0, cell);

    private static Cell WithoutPlusMinus(Cell cell) => cell.Content is ['±', .. var rest] ? new(rest.Trim()) : cell;

    /// <summary>Whether 20% is 0.2, as when weights add up to 1, and not 20, as when they add up to 100.</summary>
    public static bool IsFraction(Variable variable) =>
        variable.Block.Block switch
        {
            Simplex simplex => Math.Abs(simplex.Total) <= 1,
            Box box => box.Upper[variable.Index] <= 1 && box.Lower[variable.Index] >= -1,
            Hull hull => hull.Vertices.All(vertex => Math.Abs(vertex[variable.Index]) <= 1),
            _ => true,
        };

    /// <summary>The number in a cell, or in a part of it, without a unit that the whole column shares.</summary>
    private Numeral NumeralIn(Cell part, Row row, int column)
    {
        if (row[column].IsUncalculated)
        {
            throw header.Fault(
                row,
                column,
                "The formula has not been calculated. Open the workbook in a spreadsheet program, and save it."
            );
        }

        var quantity = Quantity.Of(part);
        return quantity.Numeral.IsNumber && notations[column].FaultOf(quantity) is { } fault
            ? throw header.Fault(
                row,
                column,
                $"{Printable.Quote(row[column].Content)} has {Printable.Quote(quantity.Unit)} beside its number, but {fault}. Write the whole column in one unit."
            )
            : quantity.Numeral;
    }

    private UsageException Ambiguous(Row row, int column, double percent, string doubt) =>
        header.Fault(
            row,
            column,
            $"{Printable.Quote(row[column].Content)} could be {percent} or {Numeral.Shifted(percent, -2)}, since {doubt}. Write the column without percent signs."
        );

    private bool HasFractionalBound(int index)
    {
        var bounds = file.Problem.SubjectTo?.GetValueOrDefault(file.Outputs[index]) ?? default;
        return Math.Max(Math.Abs(bounds.Lower ?? 0), Math.Abs(bounds.Upper ?? 0)) is > 0 and <= 1;
    }

    private double? Settle(Numeral numeral, Row row, int column)
    {
        if (numeral is not { WithPoint: { } withPoint, WithComma: { } withComma } || withPoint == withComma)
        {
            return numeral.WithPoint ?? numeral.WithComma;
        }

        // With no other cell to go by, the separator can only speak for a mark that it usually comes with.
        return marks.Count == 1 || (marks.Count == 0 && row[column].Content.Contains(DecimalMark))
            ? DecimalMark == '.'
                ? withPoint
                : withComma
            : throw header.Fault(
                row,
                column,
                $"{Printable.Quote(row[column].Content)} could be {Math.Min(withPoint, withComma)} or {Math.Max(withPoint, withComma)}. Add a 0 after the decimals, or take out the thousands separator."
            );
    }
}
