namespace Rmpss.Geometry;

/// <summary>Projection onto bounds and a total of 1: every coordinate is lowered by one level, then clamped.</summary>
internal static class WaterFilling
{
    public static double[] Project(ReadOnlySpan<double> point, double[] lower, double[] upper)
    {
        var result = new double[point.Length];
        var (low, high) = (double.PositiveInfinity, double.NegativeInfinity);
        for (var i = 0; i < point.Length; i++)
        {
            (low, high) = (Math.Min(low, point[i] - upper[i]), Math.Max(high, point[i] - lower[i]));
        }

        // The sum is piecewise linear in the level, so Newton's method is exact once it is on the right piece.
        for (var (level, turn) = (0.0, 0); turn < 200; turn++)
        {
            var (excess, moving) = (-1.0, 0);
            for (var i = 0; i < point.Length; i++)
            {
                result[i] = Math.Clamp(point[i] - level, lower[i], upper[i]);
                excess += result[i];
                moving += result[i] > lower[i] && result[i] < upper[i] ? 1 : 0;
            }

            if (Math.Abs(excess) <= 1e-14 * (1 + Math.Abs(level)))
            {
                break;
            }

            (low, high) = excess > 0 ? (level, high) : (low, level);
            var newton = level + excess / moving;
            level = newton > low && newton < high ? newton : (low + high) / 2;
        }

        return result;
    }
}
