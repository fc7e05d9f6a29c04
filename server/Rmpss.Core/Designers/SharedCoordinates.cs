using Rmpss.Numerics;
using Rmpss.Spaces;
using Rmpss.Spaces.Charts;

namespace Rmpss.Designers;

/// <summary>The coordinates that all points of a batch share: the whole-plot factors of a split-plot design.</summary>
internal sealed class SharedCoordinates
{
    /// <summary>How many random settings there are to spread among, and the share of the way from the centre that they reach.</summary>
    private const int Pool = 100;
    private const double Reach = 0.7;

    private readonly Relaxation relaxation;

    /// <summary>Their degrees of freedom, about.</summary>
    private readonly int directions;

    /// <param name="names">Of coordinates, or of whole blocks.</param>
    /// <param name="space">What they are in.</param>
    /// <param name="domain">The same, ready to search.</param>
    public SharedCoordinates(IEnumerable<string> names, Space space, Domain domain)
    {
        relaxation = domain.Relaxation;
        Places = [.. names.Distinct().SelectMany(PlacesIn(space)).Distinct().Order()];
        var shared = Places.ToHashSet();
        List<int> inner = [];
        foreach (var block in domain.Blocks.Where(block => block.Places.Any(shared.Contains)))
        {
            var first = block.Inner.Start.Value;
            int[] own =
            [
                .. block.Places.Index().Where(place => shared.Contains(place.Item)).Select(place => place.Index),
            ];
            var isWhole = own.Length == block.Places.Length;
            Require.Argument(
                "same",
                isWhole || block.Chart.Relaxed is SeparableChart,
                $"names a part of a hull or a sphere, which can only be shared whole."
            );
            inner.AddRange(isWhole ? Enumerable.Range(first, block.Chart.Polytope.Size) : own.Select(i => first + i));
            directions += Math.Min(block.Chart.Polytope.Freedom, isWhole ? int.MaxValue : own.Length);
        }

        Inner = [.. inner];
    }

    /// <summary>Where they lie in the user's points.</summary>
    public int[] Places { get; }

    /// <summary>Where they lie in a search's.</summary>
    public int[] Inner { get; }

    /// <summary>Gives the places that a name in <see cref="Campaign.Same"/> stands for.</summary>
    public static Func<string, IEnumerable<int>> PlacesIn(Space space)
    {
        var coordinates = new CoordinateNames(space);
        return name =>
            coordinates.Find(name) switch
            {
                [var only] => [only],
                _ when name != "" && space.Blocks.Any(entry => entry.Name == name) => Enumerable
                    .Range(0, space.Width)
                    .Take(space[name]),
                [] => throw Require.Malformed(
                    $"same names {Text.Quote(name)}, which the space does not have. It has {coordinates}.",
                    "same"
                ),
                _ => throw Require.Malformed($"In same, {coordinates.Ambiguity(name)}", "same"),
            };
    }

    public bool Agree(double[] a, double[] b) => Array.TrueForAll(Places, k => a[k] == b[k]);

    public UInt128 KeyOf(double[] x) => PointKeys.Digest(Vec.Pick(x, Places));

    /// <summary>
    /// A model knows nothing of a setting that has never varied. So until there has been one more setting than there are
    /// directions, this gives a point whose setting is furthest from all before it, or at first the most central.
    /// </summary>
    public Candidate? Unexplored(IEnumerable<double[]> visited, CandidateSampler sampler)
    {
        var seen = visited.DistinctBy(KeyOf).Take(directions + 1).ToList();
        return seen.Count > directions ? null
            : seen is [] ? sampler.Of(sampler.Region.Centre)
            : sampler
                .Draw(Pool, () => sampler.Within(Reach, evenly: true))
                .MaxBy(candidate => seen.Min(x => Distance(x, candidate.X)));
    }

    private double Distance(double[] from, double[] to)
    {
        double[] moved = [.. from];
        Array.ForEach(Places, k => moved[k] = to[k]);
        return relaxation.Distance(from, moved);
    }
}
