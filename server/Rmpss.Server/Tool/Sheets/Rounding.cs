using System.Globalization;
using Rmpss.Server.Tool.ProblemFiles;

namespace Rmpss.Server.Tool.Sheets;

/// <summary>Whether a number in a sheet is still the one that was written there.</summary>
internal static class Rounding
{
    /// <summary>A spreadsheet keeps 15 digits, and saves as few as 9 in a CSV file.</summary>
    private const double LostInSaving = 1e-8;

    /// <summary>A few units in the last place, as a share of the total.</summary>
    private const double LostInArithmetic = 1e-15;

    /// <summary>The share of its range by which a number may be rounded: two decimals of a weight whose total is 1.</summary>
    private const double Coarsest = 0.005;

    private const int MostDecimals = 15;

    public static bool IsSame(double written, double exact) =>
        Math.Abs(written - exact) <= LostInSaving * Math.Abs(exact);

    /// <summary>Whether the written number has the other's digits, as far as it has any.</summary>
    public static bool RoundsTo(double exact, double written)
    {
        var decimals = Enumerable
            .Range(0, MostDecimals)
            .FirstOrDefault(k => Math.Round(written, k) == written, MostDecimals);
        return IsSame(written, exact)
            || Math.Abs(written - exact) <= 0.5 * Math.Pow(10, -decimals) * (1 + LostInSaving);
    }

    /// <summary>Its digits alone cannot say, since 0.3 may be 0.30 or a recipe that was made in place of 0.34.</summary>
    public static bool Explains(Variable variable, double written, double exact) =>
        IsSame(written, exact)
        || variable.Options is null
            && RoundsTo(exact, written)
            && Math.Abs(written - exact) < Coarsest * RangeOf(variable, exact);

    /// <summary>30.85 for 30.849999999999994, which is what binary arithmetic leaves of 100 after 69.15.</summary>
    public static double Tidied(Variable variable, double exact)
    {
        var brief = double.Parse($"{exact:G8}", CultureInfo.InvariantCulture);
        var size = variable.Block.Block is Simplex ? RangeOf(variable, exact) : Math.Abs(exact);
        return Math.Abs(brief - exact) <= LostInArithmetic * size ? brief : exact;
    }

    private static double RangeOf(Variable variable, double exact) =>
        variable.Block.Block switch
        {
            Simplex simplex => Math.Max(Math.Abs(simplex.Total), Math.Abs(exact)),
            Box box
                when !box.Log.ElementAtOrDefault(variable.Index)
                    && box.Upper[variable.Index] - box.Lower[variable.Index]
                        is < double.PositiveInfinity
                            and var range => range,
            _ => Math.Abs(exact),
        };
}
