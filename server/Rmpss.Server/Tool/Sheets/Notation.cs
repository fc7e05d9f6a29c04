using System.Globalization;
using Rmpss.Server.Tool.Files;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>How the numbers of one column are written: with which unit, and whether as percentages.</summary>
internal sealed class Notation
{
    private readonly string title;
    private readonly bool hasBare;
    private readonly bool hasOnlyFractions;
    private readonly double[] percents;

    public Notation(string title, IEnumerable<Cell> cells)
    {
        this.title = title;
        var numbers = cells
            .Select(cell => (cell.IsTyped, Quantity: Quantity.Of(cell)))
            .Where(own => own.Quantity.Numeral.IsNumber)
            .ToList();
        Marks = [.. numbers.Select(own => own.Quantity.Numeral.Mark).OfType<char>()];
        Model = numbers.Select(own => own.Quantity).FirstOrDefault(own => own.Unit != "", new(default));
        HasPercents = numbers.Exists(own => own.Quantity.Numeral.IsPercent);

        // Zero is the same in any unit.
        numbers.RemoveAll(own => SizeOf(own.Quantity.Numeral) == 0);
        var sizes = numbers.ToLookup(own => own.Quantity.Numeral.IsPercent, own => SizeOf(own.Quantity.Numeral));
        percents = sizes[true].Any() ? [sizes[true].Min(), sizes[true].Max()] : [];
        hasBare = numbers.Exists(own => own.Quantity.Unit == "");
        hasOnlyFractions = sizes[false].Any() && sizes[false].Max() <= 1;
        HasFractions = sizes[false].Any(IsLikeFraction);
        HasLostFormats = HasFractions && sizes[false].All(IsLikeFraction) && numbers.TrueForAll(own => own.IsTyped);
    }

    /// <summary>The decimal marks that some cell surely has.</summary>
    public HashSet<char> Marks { get; }

    /// <summary>The first cell with a unit, if there is one.</summary>
    public Quantity Model { get; }

    public bool HasPercents { get; }

    /// <summary>Whether some plain number would fit in among the percentages if it were a fraction, as 0.8 beside 70%.</summary>
    public bool HasFractions { get; }

    /// <summary>Whether all would, in a workbook. That stores 70% as 0.7, so such cells lack only its format.</summary>
    public bool HasLostFormats { get; }

    public bool HasDoubtfulPercents => !HasLostFormats && (HasFractions || hasOnlyFractions);

    /// <summary>Why a cell's unit cannot be passed over; null if it can.</summary>
    public string? FaultOf(Quantity quantity)
    {
        if (quantity.Unit == "")
        {
            return null;
        }

        var stated = HeaderFinder.UnitOf(title);
        var isStated = LooseNames.Key(stated) == LooseNames.Key(quantity.Unit);
        var isMoney = quantity.Unit.Any(sign => char.GetUnicodeCategory(sign) == UnicodeCategory.CurrencySymbol);
        return quantity.Unit != Model.Unit ? $"another cell has {Printable.Quote(Model.Unit)}"
            : isStated || isMoney ? null
            : stated != "" ? $"the header has {Printable.Quote(stated)}"
            : hasBare ? "other cells have no unit"
            : null;
    }

    private static double SizeOf(Numeral numeral) => Math.Abs(numeral.WithPoint ?? numeral.WithComma ?? 0);

    /// <summary>Nearer to the percentages, by ratio, as a fraction than as it stands, and not far past them or 100%.</summary>
    private bool IsLikeFraction(double size) =>
        percents is [var least, var most]
        && Math.Max(1, 100 * size / most) < least / size
        && 100 * size <= 2 * Math.Max(most, 100);
}
