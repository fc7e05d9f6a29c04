namespace Rmpss;

/// <summary>A group of coordinates with constraints of its own.</summary>
public abstract record Block
{
    private protected Block(int count) => Count = count;

    /// <summary>How many numbers of a point belong to this block.</summary>
    public int Count { get; }
}

/// <summary>Weights with a total. By default they are non-negative and sum to 1.</summary>
public sealed record Simplex : Block
{
    /// <summary>This many weights.</summary>
    public Simplex(int count)
        : base(count) { }

    /// <summary>One weight for each name.</summary>
    public Simplex(params IReadOnlyList<string> names)
        : base(names.Count) => Names = names;

    /// <summary>The weights' names, if they have any.</summary>
    public IReadOnlyList<string>? Names { get; }

    /// <summary>What the weights, times their prices, add up to.</summary>
    public double Total { get; init; } = 1;

    /// <summary>Lets part of the total go unused.</summary>
    public bool AtMost { get; init; }

    /// <summary>What a unit of each weight takes from the total; 1 by default.</summary>
    public PerWeight? Prices { get; init; }

    /// <summary>The least value of each weight; 0 by default. With a <see cref="Problem.Start"/> it may be -infinity.</summary>
    public PerWeight? Lower { get; init; }

    /// <summary>The greatest value of each weight; none by default.</summary>
    public PerWeight? Upper { get; init; }

    /// <summary>Linear limits, which may overlap or be redundant.</summary>
    public IReadOnlyList<Limit> Limits { get; init; } = [];

    /// <summary>At most this many weights differ from zero.</summary>
    public int? MaxNonzero { get; init; }

    /// <summary>Each weight is zero or at least this far from zero.</summary>
    public double? SmallestNonzero { get; init; }

    /// <summary>Each weight is a whole multiple of this.</summary>
    public double? Step { get; init; }
}

/// <summary>Keeps a weighted sum of the weights between two values. Equal values make an equality.</summary>
/// <param name="Coefficients">What each weight adds to the sum; 0 for one that is not named.</param>
public sealed record Limit(PerWeight Coefficients)
{
    /// <summary>The least allowed sum.</summary>
    public double? Lower { get; init; }

    /// <summary>The greatest allowed sum.</summary>
    public double? Upper { get; init; }

    /// <summary>Names the limit in messages.</summary>
    public string? Name { get; init; }
}

/// <summary>Coordinates that each lie in a range. An infinite one needs a <see cref="Problem.Start"/>.</summary>
public sealed record Box : Block
{
    /// <summary>The ranges from <paramref name="lower"/> to <paramref name="upper"/>.</summary>
    public Box(IReadOnlyList<double> lower, IReadOnlyList<double> upper)
        : base(lower.Count) => (Lower, Upper) = (lower, upper);

    /// <summary>The least value of each coordinate.</summary>
    public IReadOnlyList<double> Lower { get; }

    /// <summary>The greatest value of each coordinate.</summary>
    public IReadOnlyList<double> Upper { get; }
}

/// <summary>The convex hull of some points. The function gets a point inside it.</summary>
public sealed record Hull : Block
{
    /// <summary>The hull of points of one length.</summary>
    public Hull(IReadOnlyList<IReadOnlyList<double>> vertices)
        : base(vertices.Count > 0 ? vertices[0].Count : 0) => Vertices = vertices;

    /// <summary>The points that span the hull.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Vertices { get; }
}

/// <summary>The points of Euclidean norm 1.</summary>
public sealed record Sphere : Block
{
    /// <summary>The sphere in this many coordinates.</summary>
    public Sphere(int count)
        : base(count) { }
}
