using Rmpss.Numerics;
using Rmpss.Spaces;

namespace Rmpss.Models;

/// <summary>
/// From features to the points that a kernel sees. Each feature is measured by its range over the space and the sites
/// together, so that one which is pinned today still tells old rows apart. A share u of that range is warped to
/// log(1 + a·u), since the first percent of an ingredient often matters most; a = 0 is no warp.
/// </summary>
internal sealed class FeatureMap
{
    /// <summary>The warp's logarithm is held within this, so that its slopes stay finite.</summary>
    private const double MostWarp = 12;

    /// <summary>A feature that has hardly been varied counts as having been, by this share of its range.</summary>
    private const double LeastExplored = 0.1;

    private readonly IReadOnlyList<double[]> sites;
    private readonly double[] origin,
        floors,
        units,
        least,
        most,
        means,
        deviations;

    /// <param name="relaxation">Gives the features' ranges in the space.</param>
    /// <param name="sites">The features of one or more sites.</param>
    /// <param name="origin">Those of the point near which the model is to be most precise.</param>
    public FeatureMap(Relaxation relaxation, IReadOnlyList<double[]> sites, double[] origin)
    {
        this.sites = sites;
        this.origin = origin;
        var width = origin.Length;
        least = Vec.Of(width, k => sites.Min(site => site[k]));
        most = Vec.Of(width, k => sites.Max(site => site[k]));
        floors = Vec.Of(width, k => Math.Min(relaxation.ShareFloors[k], least[k]));
        units = Vec.Of(width, UnitOf);
        means = Vec.Of(width, k => sites.Average(site => (site[k] - origin[k]) * units[k]));
        deviations = Vec.Of(width, k => Math.Sqrt(sites.Average(site => Math.Pow(Centred(site, k), 2))));

        double UnitOf(int k)
        {
            var ofData = 1 / (most[k] - double.MinNumber(floors[k], least[k]));
            return relaxation.Scales[k] > 0 ? Math.Min(relaxation.Scales[k], ofData)
                : double.IsFinite(ofData) ? ofData
                : 0;
        }
    }

    public bool HasShares => floors.Any(double.IsFinite);

    /// <summary>The squared distance between two sets of features, unwarped.</summary>
    public double SquaredDistance(double[] a, double[] b)
    {
        var gaps = Vec.Times(Vec.Minus(a, b), units);
        return Vec.Dot(gaps, gaps);
    }

    /// <summary>What the noise may depend on: tanh of each feature's standard score, which stays bounded far from the sites.</summary>
    public double[] Covariates(double[] features) =>
        Vec.Of(units.Length, k => deviations[k] > 0 ? Math.Tanh(Centred(features, k) / deviations[k]) : 0);

    /// <summary>The gradient of a weighted sum of the covariates. There may be no weights.</summary>
    public double[] CovariateGradient(double[] features, double[] weights)
    {
        var covariates = Covariates(features);
        return Vec.Of(
            units.Length,
            k =>
                k < weights.Length && deviations[k] > 0
                    ? weights[k] * (1 - covariates[k] * covariates[k]) * units[k] / deviations[k]
                    : 0
        );
    }

    /// <summary>Σ e², and its gradient, where e is how far a feature lies beyond those of all sites as a share of their range.</summary>
    public (double Value, double[] Gradient) Extrapolation(double[] features)
    {
        var per = Vec.Of(units.Length, k => units[k] / Math.Max(LeastExplored, (most[k] - least[k]) * units[k]));
        var beyond = Vec.Times(Vec.Minus(features, Vec.Clamped(features, least, most)), per);
        return (Vec.Dot(beyond, beyond), Vec.Times(2, Vec.Times(beyond, per)));
    }

    /// <param name="warp">log(1 + a).</param>
    /// <param name="scales">The logarithm of each feature's own scale.</param>
    public Warped Under(double warp, double[] scales)
    {
        var plain = new Warped(this, Math.Clamp(warp, -MostWarp, MostWarp), units);
        var radius = Math.Sqrt(sites.Select(plain.Place).Average(point => Vec.Dot(point, point)));
        return plain with
        {
            Scales = Vec.Of(units.Length, k => units[k] * Math.Exp(scales[k]) / (radius > 0 ? radius : 1)),
        };
    }

    private double Centred(double[] features, int k) => (features[k] - origin[k]) * units[k] - means[k];

    /// <summary>The map under one warp, which takes the origin to 0. Past the ends of its range, a share goes on straight.</summary>
    public sealed record Warped(FeatureMap Map, double Warp, double[] Scales)
    {
        private readonly double a = Math.Exp(Warp) - 1;

        /// <summary>Makes the warped range as long as the plain one.</summary>
        private readonly double stretch = 1 / LogRatio(Math.Exp(Warp) - 1);

        public double[] Place(double[] features)
        {
            var point = new double[features.Length];
            for (var k = 0; k < point.Length; k++)
            {
                var offset = features[k] - Map.origin[k];
                if (IsWarped(k))
                {
                    var (from, to) = (ShareOf(Map.origin, k), ShareOf(features, k));
                    var inside = to - from;
                    var slope = 1 / (1 + a * from);
                    var outside = offset * Map.units[k] - inside;
                    offset =
                        stretch
                        * (inside * slope * LogRatio(a * inside * slope) + outside / (1 + a * to))
                        / Map.units[k];
                }

                point[k] = offset * Scales[k];
            }

            return point;
        }

        /// <summary>The derivative of each number of <see cref="Place"/> by its feature.</summary>
        public double[] Slopes(double[] features) =>
            Vec.Of(
                features.Length,
                k => IsWarped(k) ? Scales[k] * stretch / (1 + a * ShareOf(features, k)) : Scales[k]
            );

        /// <summary>log(1 + t) / t, by its series where the sum would lose digits.</summary>
        private static double LogRatio(double t) => Math.Abs(t) < 1e-4 ? 1 - t * (0.5 - t / 3) : Math.Log(1 + t) / t;

        private bool IsWarped(int k) => Map.units[k] > 0 && !double.IsNaN(Map.floors[k]);

        private double ShareOf(double[] features, int k) =>
            Math.Clamp((features[k] - Map.floors[k]) * Map.units[k], 0, 1);
    }
}
