using System.Numerics.Tensors;
using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>The sites that a process is fitted to, in units in which their distances and values are about 1.</summary>
internal sealed class TrainingSet
{
    /// <summary>The warp's width, as a share of the median rise above the best. Tuned.</summary>
    private const double WidthShare = 0.5;

    /// <summary>Under noise, this share of the sites lie below the knee: a warp would bias their means. Tuned.</summary>
    private const double Unwarped = 0.9;

    /// <summary>A rise of this many times the lower quartile's is warped however many sites have one.</summary>
    private const double Outlying = 1000;

    /// <summary>A value within this many deviations of the noise from the best may be as good, so it is not far.</summary>
    private const double NoiseBand = 2;

    /// <summary>Keeps the noise above zero when repeats agree exactly, as a share of the warp's width squared.</summary>
    private const double LeastScatter = 1e-12;

    /// <summary>Bounds on a stated deviation, in widths of the warp, within which its square is a usable number.</summary>
    private const double LeastDeviation = 1e-30,
        MostDeviation = 1e30;

    private readonly double[] origin,
        units;
    private readonly Relaxation relaxation;
    private readonly Warp plain;
    private readonly double floor;
    private readonly Noise? noise;

    /// <param name="sites">They do not all have one value.</param>
    /// <param name="centre">The point near which the model is to be most precise.</param>
    /// <param name="relaxation">Gives the features of a point, and their ranges.</param>
    /// <param name="noise">What the user said of the noise.</param>
    public TrainingSet(IReadOnlyList<DesignSite> sites, double[] centre, Relaxation relaxation, Noise? noise)
    {
        (Sites, origin, this.relaxation, this.noise) = (sites, relaxation.Features(centre), relaxation, noise);
        var scales = relaxation.Scales;
        var radius = Math.Sqrt(sites.Average(site => Math.Pow(Vec.Norm(Place(site.X, scales)), 2)));
        units = Vec.Times(radius > 0 ? 1 / radius : 1, scales);

        double[] objectives = [.. sites.Select(site => site.Mean).Order()];
        floor = objectives[0];
        var rises = objectives
            .Select(objective => objective - floor)
            .Where(rise => rise > 0)
            .DefaultIfEmpty(1)
            .ToArray();
        var ceiling = floor + Outlying * rises[(rises.Length - 1) / 4];
        var knee = noise is null ? floor : Math.Min(objectives[(int)(Unwarped * (objectives.Length - 1))], ceiling);
        plain = new(knee, WidthShare * rises[(rises.Length - 1) / 2], Power: 1);
    }

    public IReadOnlyList<DesignSite> Sites { get; }

    public double[] ScalesOf(double[] theta) =>
        Vec.Of(units.Length, i => units[i] * Math.Exp(theta[(int)Hyperparameter.Scales + i]));

    /// <summary>A user's point as the kernel sees it.</summary>
    public double[] Place(double[] x, double[] scales)
    {
        var offset = Vec.Minus(relaxation.Features(x), origin);
        TensorPrimitives.Multiply(offset, scales, offset);
        return offset;
    }

    /// <summary>The sites as the kernel sees them under some hyperparameters.</summary>
    public double[][] PointsUnder(double[] theta)
    {
        var scales = ScalesOf(theta);
        return [.. Sites.Select(site => Place(site.X, scales))];
    }

    /// <summary>The sites' warped values and errors under some hyperparameters.</summary>
    public WarpedValues WarpedUnder(double[] theta)
    {
        var warp = plain with { Power = theta[(int)Hyperparameter.Power] };
        var raw = Vec.Of(Sites.Count, i => warp.Apply(Sites[i].Mean) - warp.Apply(floor));
        var unit = Vec.Norm(raw) is > 0 and var norm ? norm / Math.Sqrt(raw.Length) : 1;
        warp = warp with { Unit = unit };

        var chance =
            noise is null ? 0
            : noise.Deviation is { } told
                ? Math.Pow(Math.Clamp(told / warp.Width, LeastDeviation, MostDeviation) / unit, 2)
            : Variance(Hyperparameter.Noise);
        var nugget = new Nugget(
            Variance(Hyperparameter.Nugget),
            Variance(Hyperparameter.FarNugget),
            NoiseBand * Math.Sqrt(chance)
        );
        var (values, errors, cost) = (Vec.Times(1 / unit, raw), new double[raw.Length], 0.0);
        foreach (var (i, site) in Sites.Index())
        {
            var slope = warp.SlopeAt(site.Mean);
            errors[i] = nugget.At(values[i]) + chance * Math.Pow(slope * unit, 2) / site.Count;
            cost -= Math.Log(slope);
            if (noise is { Deviation: null } && site.Count > 1)
            {
                // Repeats tell of the noise by their scatter, which their mean has lost.
                var (scatter, variance) = (Math.Pow(site.Scatter / warp.Width, 2) + LeastScatter, chance * unit * unit);
                cost += ((site.Count - 1) * Math.Log(variance) + scatter / variance) / 2;
            }
        }

        return new(values, errors, cost, warp, warp.Apply(floor), nugget, chance);

        double Variance(Hyperparameter which) => Math.Exp(theta[(int)which]);
    }
}
