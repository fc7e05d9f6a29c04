namespace Rmpss.Server.Markup;

/// <summary>The range that one side of a chart shows, and its marks.</summary>
internal sealed record Axis(string Title, double Low, double High, List<(double Value, string Label)> Ticks)
{
    private const double Margin = 0.05;

    /// <summary>A little wider than the numbers, with marks at round ones.</summary>
    public static Axis Over(string title, IEnumerable<double> numbers, double leastStep = 0)
    {
        // Quartered where they are subtracted, because the difference of two finite numbers may not be finite.
        var finite = numbers.Where(double.IsFinite).DefaultIfEmpty(0).ToList();
        var (low, high) = (finite.Min(), finite.Max());
        var quarter = Math.Max(high / 4 - low / 4, 1e-12 * Math.Abs(high));
        quarter = quarter > 1e-300 && low < high ? quarter : Math.Max(Math.Abs(high) / 4, 0.25);
        (low, high) = (
            Math.Max(low - 4 * Margin * quarter, double.MinValue),
            Math.Min(high + 4 * Margin * quarter, double.MaxValue)
        );

        var decade = Math.Pow(10, Math.Floor(Math.Log10(quarter)));
        var step = Math.Max(
            leastStep,
            decade
                * (quarter / decade) switch
                {
                    < 1.4 => 1,
                    < 3 => 2,
                    < 7 => 5,
                    _ => 10,
                }
        );
        var ticks = Enumerable
            .Range(0, 10)
            .Select(k => (Math.Ceiling(low / step) + k) * step)
            .TakeWhile(tick => tick <= high);
        return new(title, low, high, [.. ticks.Select(tick => (tick, Text.Number(tick, 12)))]);
    }

    public static Axis Among(string title, IReadOnlyList<string> options) =>
        new(title, -0.5, options.Count - 0.5, [.. options.Select((option, k) => ((double)k, option))]);

    /// <summary>From 0 at the low end to 1 at the high end.</summary>
    public double ShareOf(double value) => Math.Clamp((value / 4 - Low / 4) / (High / 4 - Low / 4), 0, 1);
}
