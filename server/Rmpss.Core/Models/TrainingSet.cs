using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>The sites that a process is fitted to, in units in which their distances and values are about 1.</summary>
internal sealed class TrainingSet
{
    private static readonly double WidthShare = Knob.Of("wc", 0.5), KneeAt = Knob.Of("knee", 0.5);

    /// <summary>Added to each variance as a share of it, so that close points can be factorised.</summary>
    private static readonly double Jitter = Knob.Of("jit", 1e-12);

    private readonly double[] origin, units;
    private readonly Warp plain;
    private readonly double floor;
    private readonly Noise? noise;

    /// <param name="sites">They do not all have one value.</param>
    /// <param name="centre">The point near which the model is to be most precise.</param>
    /// <param name="scales">What brings each coordinate's range to 1.</param>
    /// <param name="noise">What the user said of the noise.</param>
    public TrainingSet(IReadOnlyList<Site> sites, double[] centre, double[] scales, Noise? noise)
    {
        (Sites, origin, this.noise) = (sites, centre, noise);
        var radius = Math.Sqrt(sites.Average(site => Math.Pow(Vec.Norm(Place(site.X, scales)), 2)));
        units = Vec.Times(radius > 0 ? 1 / radius : 1, scales);

        double[] ranks = [.. sites.Select(site => site.Mean).Order()];
        floor = ranks[0];
        var rises = ranks.Select(rank => rank - floor).Where(rise => rise > 0).DefaultIfEmpty(1).ToArray();
        plain = new(noise is null ? floor : ranks[(int)(KneeAt * (ranks.Length - 1))], WidthShare * rises[(rises.Length - 1) / 2], Power: 1);
    }

    public IReadOnlyList<Site> Sites { get; }

    public double[] ScalesOf(double[] theta) => Vec.Of(units.Length, i => units[i] * Math.Exp(theta[(int)Hyperparameter.Scales + i]));

    /// <summary>A user's point as the kernel sees it.</summary>
    public double[] Place(double[] x, double[] scales)
    {
        var offset = Vec.Minus(x, origin);
        System.Numerics.Tensors.TensorPrimitives.Multiply(offset, scales, offset);
        return offset;
    }

    /// <summary>The sites' heights and errors under some hyperparameters.</summary>
    public Heights HeightsUnder(double[] theta)
    {
        var warp = plain with { Power = theta[(int)Hyperparameter.Power] };
        var raw = Vec.Of(Sites.Count, i => warp.HeightOf(Sites[i].Mean) - warp.HeightOf(floor));
        warp = warp with { Unit = Math.Max(1e-300, Vec.Norm(raw) / Math.Sqrt(raw.Length)) };
        var (grain, farGrain) = (Math.Exp(theta[(int)Hyperparameter.Grain]), Math.Exp(theta[(int)Hyperparameter.FarGrain]));

        // In units of the warp's width.
        var chance = noise is null ? 0 : noise.Deviation is { } told ? Math.Pow(Math.Clamp(told / warp.Width, 1e-30, 1e30), 2) : Math.Exp(theta[(int)Hyperparameter.Noise]) * warp.Unit * warp.Unit;
        var (values, errors, cost) = (Vec.Times(1 / warp.Unit, raw), new double[raw.Length], 0.0);
        for (var i = 0; i < raw.Length; i++)
        {
            var (site, slope) = (Sites[i], warp.SlopeAt(Sites[i].Mean));
            errors[i] = grain + farGrain * values[i] * values[i] + chance * slope * slope / site.Count;
            cost -= Math.Log(slope);
            if (noise is { Deviation: null } && site.Count > 1)
            {
                cost += ((site.Count - 1) * Math.Log(chance) + (Math.Pow(site.Scatter / warp.Width, 2) + 1e-12) / chance) / 2;
            }
        }

        return new(values, errors, cost, warp, warp.HeightOf(floor), grain, chance / (warp.Unit * warp.Unit));
    }

    /// <summary>The kernel's rows up to the diagonal, and the factor of the sites' covariance; null if it has none.</summary>
    public static (Kernel.Row[] Rows, Cholesky? Factor) Covariance(Kernel kernel, double[][] points, double[] squares, double[] errors)
    {
        var (rows, matrix) = (new Kernel.Row[points.Length], new double[points.Length][]);
        for (var i = 0; i < points.Length; i++)
        {
            var dots = Matrix.Times(points.AsSpan(0, i + 1), points[i]);
            dots[i] = squares[i];
            rows[i] = kernel.Between(dots, squares[i], squares);
            matrix[i] = rows[i].Values;
            matrix[i][i] += Jitter * matrix[i][i] + errors[i];
        }

        return (rows, Cholesky.InPlace(matrix));
    }
}

/// <summary>A sample's values as a process models them.</summary>
/// <param name="Values">Heights above the lowest.</param>
/// <param name="Errors">The variance of each about the process.</param>
/// <param name="Cost">What the warp and the repeats add to the negative log likelihood.</param>
/// <param name="Warp">The map from ranks.</param>
/// <param name="Floor">The warp's height of the lowest.</param>
/// <param name="Grain">The variance of a true value about the process, near the best.</param>
/// <param name="Noise">The variance of one measurement about the true value, near the best.</param>
internal sealed record Heights(double[] Values, double[] Errors, double Cost, Warp Warp, double Floor, double Grain, double Noise);
