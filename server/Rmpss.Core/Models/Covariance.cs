using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>The prior covariance among some sites, under some hyperparameters: the kernel, with the effects of groups.</summary>
internal sealed class Covariance
{
    /// <summary>Added to each variance as a share of it, so that close points can be factorised.</summary>
    private const double Jitter = 1e-12;

    public Covariance(TrainingSet sample, double[] theta)
    {
        Kernel = new(theta);
        Groups = new(sample.Prior, theta);
        Map = sample.Features.Under(theta[(int)Hyperparameter.ShareWarp], theta[sample.Prior.Scales]);
        Points = [.. sample.Sites.Select(site => Map.Place(site.Features))];
        Squares = Array.ConvertAll(Points, point => Vec.Dot(point, point));
        Labels = [.. sample.Sites.Select(site => site.Site.Labels)];
    }

    public Kernel Kernel { get; }

    public Coregionalisation Groups { get; }

    public FeatureMap.Warped Map { get; }

    /// <summary>The sites as the kernel sees them.</summary>
    public double[][] Points { get; }

    public double[] Squares { get; }

    public int[][] Labels { get; }

    /// <summary>The kernel's rows up to the diagonal.</summary>
    public Kernel.Row[] Rows() =>
        [
            .. Points.Select(
                (point, i) =>
                {
                    var dots = Matrix.Times(Points.AsSpan(0, i + 1), point);
                    dots[i] = Squares[i];
                    return Kernel.Between(dots, Squares[i], Squares);
                }
            ),
        ];

    /// <summary>The lower triangle with some variances added. Without groups, it takes over the rows' values.</summary>
    public double[][] With(double[] variances, Kernel.Row[]? rows = null)
    {
        double[][] matrix = [.. (rows ?? Rows()).Select((row, i) => Groups.Apply(row.Values, Labels[i], Labels))];
        foreach (var (i, row) in matrix.Index())
        {
            row[i] += Jitter * row[i] + variances[i];
        }

        return matrix;
    }

    /// <summary>The covariances of another site with all of these, and its own variance.</summary>
    public (double[] Across, double Own) Of(double[] features, int[] labels)
    {
        var point = Map.Place(features);
        var square = Vec.Dot(point, point);
        var across = Kernel.Between(Matrix.Times(Points, point), square, Squares).Values;
        var own = Kernel.Between([square], square, [square]).Values;
        return (Groups.Apply(across, labels, Labels), Groups.Apply(own, labels, [labels])[0]);
    }
}
