namespace Rmpss.Searching;

/// <summary>The shape of a function along a line, from its second divided differences f[a, b, c] and their errors.</summary>
internal sealed class LineProfile
{
    public LineProfile(double[] positions, double[] values, LandscapeFeatures features)
    {
        var known = positions.Zip(values).Where(station => double.IsFinite(station.Second)).ToArray();
        var bends = new List<(double Bend, double Error)>();
        for (var k = 1; k + 1 < known.Length; k++)
        {
            var ((a, fa), (b, fb), (c, fc)) = (known[k - 1], known[k], known[k + 1]);
            var noise = 2 * features.Tolerance(fb);
            bends.Add((((fc - fb) / (c - b) - (fb - fa) / (b - a)) / (c - a), noise / ((b - a) * (c - b))));
            HasRidge |= fb > Math.Max(fa, fc) + noise;
        }

        var signs = bends.Where(own => Math.Abs(own.Bend) > own.Error).Select(own => Math.Sign(own.Bend)).ToList();
        Inflections = signs.Zip(signs.Skip(1)).Count(pair => pair.First != pair.Second);
        BendsDown = signs.Contains(-1);
        IsParabola =
            known.Length == values.Length
            && !features.IsCoarse
            && bends.TrueForAll(entry => Math.Abs(entry.Bend - bends[^1].Bend) <= entry.Error + bends[^1].Error);
    }

    public int Inflections { get; }

    public bool BendsDown { get; }

    /// <summary>Whether a point is higher than both of its neighbours.</summary>
    public bool HasRidge { get; }

    public bool IsParabola { get; }
}
