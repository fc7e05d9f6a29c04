using System.Xml.Linq;

namespace Rmpss.Server.Tool.OpenXml;

/// <summary>Writes entries into consecutive rows of a sheet. No cell moves, so no formula or chart needs to change.</summary>
internal sealed class RowWriter
{
    /// <summary>Those that come after calcPr in a workbook, whose elements have a fixed order.</summary>
    private static readonly string[] AfterCalculation =
    [
        "oleSize",
        "customWorkbookViews",
        "pivotCaches",
        "smartTagPr",
        "smartTagTypes",
        "webPublishing",
        "fileRecoveryPr",
        "webPublishObjects",
        "extLst",
    ];

    private readonly Package package;
    private readonly IReadOnlySet<int> models;
    private readonly HashSet<int> percentStyles;
    private readonly Dictionary<int, Dictionary<int, int>> styleUses = [];
    private readonly List<XElement> columns = [];
    private readonly Area area;
    private readonly ILookup<int, Entry> entries;

    private RowWriter(Package package, string part, List<Entry> entries, IReadOnlySet<int> models)
    {
        this.package = package;
        this.models = models;
        percentStyles =
        [
            .. package
                .Related(package.Book, "styles")
                .SelectMany(styles => NumberFormats.PercentStyles(package.Load(styles.Part))),
        ];
        area = entries.Select(entry => Area.Of(entry.Row, entry.Column)).Aggregate((all, next) => all.Around(next));

        var isInTable = false;
        foreach (var table in package.Related(part, "table"))
        {
            isInTable |= Extend(table.Part);
        }

        // Outside a table, a formula cannot name that table's columns.
        this.entries = entries
            .Select(entry => isInTable || entry.Formula?.Contains("[#") != true ? entry : entry with { Formula = null })
            .ToLookup(entry => entry.Row);
    }

    /// <param name="bytes">The workbook.</param>
    /// <param name="sheet">The name of the sheet.</param>
    /// <param name="entries">What to write.</param>
    /// <param name="models">The rows above whose styles the new ones take.</param>
    public static byte[] Write(byte[] bytes, string sheet, List<Entry> entries, IReadOnlySet<int> models)
    {
        using var package = new Package(bytes);
        var part = package.PartOfSheet(sheet);
        var rows = new RowWriter(package, part, entries, models);
        using var reader = package.Read(part);
        package.Put(part, writer => WorksheetXml.Rewrite(reader, writer, rows.Merged, rows.Edit));
        rows.AskForCalculation();
        return package.Save();
    }

    /// <summary>Formulas anywhere in the workbook may take in the new rows.</summary>
    private void AskForCalculation()
    {
        var book = package.Load(package.Book);
        if (book.Child("calcPr") is not { } calculation)
        {
            var later = book.Elements().Where(child => AfterCalculation.Contains(child.Name.LocalName)).ToList();
            later.Remove();
            calculation = book.AddChild("calcPr");
            book.Add(later);
        }

        calculation.SetAttributeValue("fullCalcOnLoad", 1);
        package.Put(package.Book, book.WriteTo);
    }

    private bool IsContinuedBy(Area above) => above.Meets(area with { Top = area.Top - 1 });

    /// <summary>An Excel table grows with rows right below it, unless it ends in totals.</summary>
    private bool Extend(string part)
    {
        var table = package.Load(part);
        var hasTotals = (int?)table.Attribute("totalsRowCount") > 0;
        if (hasTotals || !IsContinuedBy(table.Extent()))
        {
            return table.Extent().Meets(area);
        }

        foreach (var element in table.Children("autoFilter").Append(table))
        {
            element.Widen(element.Extent() with { Bottom = area.Bottom });
        }

        package.Put(part, table.WriteTo);
        return true;
    }

    private void Edit(XElement element)
    {
        switch (element.Name.LocalName)
        {
            case "dimension":
                element.Widen(area);
                break;
            case "cols":
                columns.AddRange(element.Elements());
                break;
            case "autoFilter" when IsContinuedBy(element.Extent()):
                element.Widen(element.Extent() with { Bottom = area.Bottom });
                break;
            case "mergeCells":
                foreach (var merged in element.Elements().Select(own => own.Extent()).Where(Hides))
                {
                    throw new UsageException(
                        $"The cells {merged} are merged, where the new rows would go. Unmerge them."
                    );
                }

                break;
        }

        bool Hides(Area merged) =>
            merged.Meets(area)
            && entries
                .SelectMany(row => row)
                .Any(entry =>
                    (entry.Text is not null || entry.Number is not null)
                    && merged.Meets(Area.Of(entry.Row, entry.Column))
                );
    }

    /// <summary>The sheet's rows and the new ones, in order.</summary>
    private IEnumerable<XElement> Merged(IEnumerable<XElement> rows, XNamespace main)
    {
        var next = area.Top;
        foreach (var row in rows)
        {
            var number = WorksheetXml.NumberOf(row);
            while (next < number && next <= area.Bottom)
            {
                yield return Filled(new(main + "row", new XAttribute("r", next++)));
            }

            if (models.Contains(number))
            {
                Tally(row);
            }

            next = Math.Max(next, number + 1);
            yield return entries.Contains(number) ? Filled(row) : row;
        }

        while (next <= area.Bottom)
        {
            yield return Filled(new(main + "row", new XAttribute("r", next++)));
        }
    }

    private void Tally(XElement row)
    {
        var cells = row.Children("c").ToLookup(WorksheetXml.ColumnOf);
        foreach (var column in area.Columns)
        {
            styleUses.TryAdd(column, []);
            var style = (int?)cells[column].FirstOrDefault()?.Attribute("s") ?? 0;
            styleUses[column][style] = styleUses[column].GetValueOrDefault(style) + 1;
        }
    }

    private XElement Filled(XElement row)
    {
        var number = WorksheetXml.NumberOf(row);
        var cells = new SortedDictionary<int, XElement>(row.Children("c").ToDictionary(WorksheetXml.ColumnOf));
        foreach (var entry in entries[number])
        {
            cells.TryAdd(
                entry.Column,
                new(row.Name.Namespace + "c", new XAttribute("r", $"{Area.Of(number, entry.Column)}"))
            );
            var cell = cells[entry.Column];
            var style = (int?)cell.Attribute("s") is > 0 and var own ? own : UsualStyle(entry.Column);
            cell.SetAttributeValue("s", style > 0 ? style : null);
            entry.WriteTo(cell, percentStyles.Contains(style));
        }

        row.Children("c").Remove();
        row.AddFirst(cells.Values);
        row.SetAttributeValue("spans", null);
        row.SetAttributeValue("hidden", null);
        return row;
    }

    /// <summary>The commonest, since the last row may be highlighted. With no row to go by, the column's own.</summary>
    private int UsualStyle(int column) =>
        styleUses.GetValueOrDefault(column)?.MaxBy(use => use.Value).Key
        ?? (int?)
            columns
                .Find(own => (int?)own.Attribute("min") <= column + 1 && column + 1 <= (int?)own.Attribute("max"))
                ?.Attribute("style")
        ?? 0;
}
