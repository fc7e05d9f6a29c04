using System.Text.RegularExpressions;
using Rmpss.Server.Tool.Files;
using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Finds the header, under any title, as the row that names the most of the problem's columns.</summary>
internal sealed partial class HeaderFinder(ProblemFile file, string path, SheetKind kind)
{
    private const int Missing = Header.Missing;

    /// <summary>The strictest comes first, so that Co and CO can both be ingredients.</summary>
    private static readonly (Func<string, string> OfTitle, Func<string, string> OfName)[] Likenesses =
    [
        (title => title, name => name.Trim()),
        (LooseNames.Key, LooseNames.Key),
        (WithoutUnit, LooseNames.Key),
    ];

    private readonly IReadOnlyList<string>[] wanted =
    [
        .. file.Variables.Select(variable => variable.Aliases),
        .. kind.HasOutputs
            ? file.Outputs.Concat(file.LabelColumns).Concat(file.ErrorColumns).Select(name => new[] { name })
            : [],
        .. kind == SheetKind.Trials
            ?
            [
                [file.TrialColumn],
            ]
            : Array.Empty<string[]>(),
    ];

    private int Objective => file.Variables.Count;

    private int FirstLabel => Objective + file.Outputs.Count;

    private int FirstError => FirstLabel + file.LabelColumns.Count;

    private int Trial => FirstError + file.ErrorColumns.Count;

    /// <summary>Every column's own name comes before any other alias.</summary>
    private List<(string Alias, int Index)> Aliases =>
        field ??= [
            .. from column in wanted.Index()
            from alias in column.Item.Index()
            orderby alias.Index
            select (alias.Item, column.Index),
        ];

    public Header Find(List<Sheet> sheets)
    {
        var known = wanted.SelectMany(aliases => aliases).Select(WithoutUnit).ToHashSet();
        var matches = (
            from sheet in sheets
            from row in sheet.Top.Concat(sheet.Top.Zip(sheet.Top.Skip(1), Stacked).OfType<Row>())
            where row.Cells.Any(cell => known.Contains(WithoutUnit(cell.Words)))
            select Match(sheet, row)
        ).ToList();
        var best =
            matches.MaxBy(match => match.Rank)
            ?? throw new UsageException(
                $"{Printable.Of(path)} has no header: none of its first {Sheet.TopRows} rows names the columns {Text.List(wanted.Select(aliases => Printable.Quote(aliases[0])))}."
            );
        var rivals = matches
            .Where(match => match.Rank == best.Rank)
            .Select(match => match.Sheet.Name)
            .OfType<string>()
            .Distinct()
            .ToList();
        return rivals.Count > 1
            ? throw new UsageException(
                $"In {Printable.Of(path)}, the {kind.Noun} could be on any of the sheets {Text.List(rivals.Select(Printable.Quote))}. Choose one with {kind.Flag}."
            )
            : Complete(best);
    }

    public static string WithoutUnit(string name) => LooseNames.Key(Unit().Replace(name, ""));

    /// <summary>Empty if the name has none.</summary>
    public static string UnitOf(string name) => Unit().Match(name).Value.Trim(" ()[]".ToCharArray());

    /// <summary>A header of two rows, whose lower one leaves some titles to the upper; null if these cannot be one.</summary>
    private static Row? Stacked(Row upper, Row lower) =>
        lower.Number == upper.Number + 1 && upper.Cells.Count(cell => !cell.IsEmpty) > 1
            ? lower with
            {
                Cells =
                [
                    .. Enumerable
                        .Range(0, Math.Max(upper.Cells.Length, lower.Cells.Length))
                        .Select(column => lower[column].IsEmpty ? upper[column] : lower[column]),
                ],
                Width = Math.Max(upper.Width, lower.Width),
            }
            : null;

    [GeneratedRegex(@"(?<=\S)\s?(\([^()]{0,30}\)|\[[^\[\]]{0,30}\]|%)$")]
    private static partial Regex Unit();

    private static bool IsExport(Row row) =>
        row.Cells is [{ Content: "evaluation" }, { Content: "batch" }, { Content: ProblemFile.UsualObjective }, ..];

    /// <summary>
    /// An export has three columns of its own, and puts an underscore after a name that one of them has. Its batches may
    /// serve as labels.
    /// </summary>
    private string[] TitlesOf(Row row)
    {
        var titles = Array.ConvertAll(row.Cells, cell => cell.Words);
        return IsExport(row)
            ?
            [
                "",
                file.LabelColumns.Contains(titles[1]) && !titles.Contains($"{titles[1]}_") ? titles[1] : "",
                "",
                .. titles[3..]
                    .Select(title => title is [.. var stem, '_'] && titles.Take(3).Contains(stem) ? stem : title),
            ]
            : titles;
    }

    private Candidate Match(Sheet sheet, Row row)
    {
        var (titles, columns) = (TitlesOf(row), Enumerable.Repeat(Missing, wanted.Length).ToArray());
        var (taken, twins) = (new HashSet<int>(), new List<int[]>());
        foreach (var (ofTitle, ofName) in Likenesses)
        {
            var alike = Enumerable.Range(0, titles.Length).ToLookup(column => ofTitle(titles[column]));
            foreach (var (alias, index) in Aliases)
            {
                if (
                    columns[index] == Missing
                    && alike[ofName(alias)].Where(column => !taken.Contains(column)).ToArray() is [var first, ..] found
                )
                {
                    taken.Add(columns[index] = first);
                    twins.AddRange(found.Length > 1 ? [found] : []);
                }
            }
        }

        return new(sheet, row, columns, twins.FirstOrDefault());
    }

    private Header Complete(Candidate match)
    {
        var (sheet, row, columns, twins) = match;
        var source = Printable.Of(sheet.Name is null ? path : $"{path}, sheet {Text.Quote(sheet.Name)}");
        if (twins is not null)
        {
            throw new UsageException(
                $"{source}, row {row.Number}: columns {Text.List(twins.Select(Area.Letters))} could each be {Printable.Quote(row[twins[0]].Words)}. Rename all but one."
            );
        }

        var others = Enumerable
            .Range(0, row.Cells.Length)
            .Except(columns)
            .Where(column => !row[column].IsEmpty)
            .ToList();
        var isGuessed = kind.HasOutputs && columns[Objective] == Missing;
        if (isGuessed)
        {
            columns[Objective] =
                IsExport(row) && file.Problem.Formulas is null ? 2
                : file.Problem.Objective is null ? OnlyValues(sheet, row, others)
                : Missing;
        }

        foreach (
            var lacking in Enumerable.Range(0, columns.Length).Where(k => columns[k] == Missing && IsNeeded(k, match))
        )
        {
            var name = wanted[lacking][0];
            var origin =
                lacking == Trial ? ", which 'rmpss ask' writes"
                : lacking >= FirstError ? ", which [errors] names"
                : lacking >= FirstLabel ? ", which [context] names"
                : file.Problem.Formulas?.UseOf(name) is { } use
                    ? $", which the formula for {Printable.Quote(use.Formula)} names at character {use.Index + 1}"
                : "";
            var advice =
                LooseNames.Nearest(name, others.Select(column => row[column].Words)) is { } nearest
                    ? $"Is it {Printable.Quote(nearest)}? The names must agree."
                : lacking == Objective && file.Problem.Objective is null
                    ? "Name the column of results in the problem file, as objective."
                : $"It has {Text.List(row.Cells.Where(cell => !cell.IsEmpty).Select(cell => Printable.Quote(cell.Words)))}.";
            throw new UsageException(
                $"{source}, row {row.Number}: the header has no column {Printable.Quote(name)}{origin}. {advice}"
            );
        }

        return !kind.HasOutputs
            ? new(sheet, row, columns, [], source)
            : new(sheet, row, columns[..Objective], columns[Objective..FirstLabel], source)
            {
                IsObjectiveGuessed = isGuessed,
                Labels = columns[FirstLabel..FirstError],
                Errors = file.ErrorColumns.Zip(columns[FirstError..]).ToDictionary(),
                Trial = kind == SheetKind.Trials ? columns[Trial] : Missing,
            };
    }

    /// <summary>
    /// A search's own evaluations need no labels or errors. A trial's number can stand for its recipe, but a part of a
    /// recipe is likely a slip.
    /// </summary>
    private bool IsNeeded(int index, Candidate match) =>
        kind != SheetKind.Trials ? index < FirstLabel || !IsExport(match.Row)
        : index < Objective ? match.Columns[..Objective].Any(column => column != Missing)
        : index < FirstLabel || index == Trial;

    /// <summary>With no objective named, it is the only other column, or the only other one of numbers.</summary>
    private static int OnlyValues(Sheet sheet, Row header, List<int> others)
    {
        var below = sheet.Top.FindAll(row => row.Number > header.Number);
        var numeric = others.FindAll(column => below.Exists(row => Numeral.Of(row[column]).IsNumber));
        return (others.Count == 1 ? others : numeric) is [var only] ? only : Missing;
    }

    private sealed record Candidate(Sheet Sheet, Row Row, int[] Columns, int[]? Twins)
    {
        /// <summary>How many columns it has, and then whether the user can see it.</summary>
        public (int Found, bool IsShown) Rank { get; } = (Columns.Count(column => column != Missing), !Sheet.IsHidden);
    }
}
