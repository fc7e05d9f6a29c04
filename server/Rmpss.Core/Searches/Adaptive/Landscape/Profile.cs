namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>The shape of a function's values along one line.</summary>
internal sealed class Profile
{
    public Profile(double[] positions, double[] values, Traits traits)
    {
        var known = positions.Zip(values).Where(station => double.IsFinite(station.Second)).ToArray();
        var bends = new List<(double Bend, double Error)>();
        for (var k = 1; k + 1 < known.Length; k++)
        {
            var ((a, fa), (b, fb), (c, fc)) = (known[k - 1], known[k], known[k + 1]);
            var noise = 2 * traits.Tolerance(fb);
            bends.Add((((fc - fb) / (c - b) - (fb - fa) / (b - a)) / (c - a), noise / ((b - a) * (c - b))));
            HasRidge |= fb > Math.Max(fa, fc) + noise;
        }

        var signs = bends
            .Where(entry => Math.Abs(entry.Bend) > entry.Error)
            .Select(entry => Math.Sign(entry.Bend))
            .ToList();
        Waves = signs.Zip(signs.Skip(1)).Count(pair => pair.First != pair.Second);
        BendsDown = signs.Contains(-1);
        IsParabola =
            known.Length == values.Length
            && !traits.IsCoarse
            && bends.TrueForAll(entry => Math.Abs(entry.Bend - bends[^1].Bend) <= entry.Error + bends[^1].Error);
    }

    /// <summary>How often the line changes between bending up and bending down.</summary>
    public int Waves { get; }

    public bool BendsDown { get; }

    /// <summary>Whether a point is higher than both of its neighbours.</summary>
    public bool HasRidge { get; }

    public bool IsParabola { get; }
}
